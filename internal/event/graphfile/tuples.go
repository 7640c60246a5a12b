package graphfile

import (
	"bytes"
	"strings"
)

// Programs print an edge as "(1, 2)", "['a', 'b']," or "(1, 2, {'weight': 3})". Such lines are a table with brackets around each row.

const openers, closers = "([{", ")]}"

func isTuples(s *sample) bool {
	return share(s.rows, func(r row) bool {
		return strings.IndexByte(openers, r.text[0]) >= 0 && len(splitTuple(nil, []byte(r.text))) > 1
	}) > most
}

func openTuples(s *sample, o Options) (parser, string, error) {
	l := newEdgeList(o)
	l.split, l.parted = splitTuple, true
	s.resplit(l.split)
	return l.openRows(s, o)
}

// splitTuple cuts a tuple at its own commas, or failing those at its blanks. Any other line is one
// cell, but the brackets of a list around the tuples are none.
func splitTuple(cells [][]byte, line []byte) [][]byte {
	tuple := bytes.TrimRight(bytes.TrimLeft(line, " \t"), ",;")
	if bytes.HasPrefix(tuple, []byte("[(")) {
		tuple = tuple[1:]
	}
	if bytes.HasSuffix(tuple, []byte(")]")) && tuple[0] == '(' {
		tuple = tuple[:len(tuple)-1]
	}
	switch {
	case len(bytes.Trim(tuple, "[]")) == 0:
		return cells
	case strings.IndexByte(openers, tuple[0]) < 0:
		return append(cells, line)
	}
	var quote byte
	for i, start, depth := 1, 1, 0; i < len(tuple) && len(cells) <= maxColumns; i++ {
		switch c := tuple[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '\'' || c == '"') && strings.IndexByte(openers+" ,:", tuple[i-1]) >= 0:
			quote = c
		case strings.IndexByte(openers, c) >= 0:
			depth++
		case c == ',' && depth == 0:
			cells, start = append(cells, withoutQuotes(tuple[start:i])), i+1
		case strings.IndexByte(closers, c) < 0:
		case depth > 0:
			depth--
		case i < len(tuple)-1:
			return append(cells[:0], line)
		case len(cells) > 0:
			return append(cells, withoutQuotes(tuple[start:i]))
		default:
			return splitAtBlanks(cells, tuple[1:i])
		}
	}
	return append(cells[:0], line)
}

func withoutQuotes(cell []byte) []byte {
	cell = trimSpaces(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '\'' || cell[0] == '"') {
		return cell[1:last]
	}
	return cell
}
