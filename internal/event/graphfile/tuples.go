package graphfile

import (
	"bytes"
	"strings"
)

// Programs print an edge as "(1, 2)", "['a', 'b']," or "(1, 2, {'weight': 3})". Such lines are a table with brackets around each row.

const openers, closers = "([{", ")]}"

func isTuples(s *sample) bool {
	return tuplesIn(s) != nil || share(s.rows, func(r row) bool {
		return strings.IndexByte(openers, r.text[0]) >= 0 && len(splitTuple(nil, []byte(r.text))) > 1
	}) > most
}

func openTuples(s *sample, o Options) (parser, string, error) {
	l := newEdgeList(o)
	l.split, l.parted = splitTuple, true
	var p parser = l
	if rows := tuplesIn(s); rows != nil {
		p = &tupleList{table: l, bare: !listOpening.MatchString(s.rows[0].text)}
		s.rows, s.tagged = rows, nil
	}
	s.resplit(l.split)
	_, choices, err := l.openRows(s, o)
	return p, choices, err
}

// splitTuple cuts a line that is one tuple. Any other line is one cell, or none if it has only a list's brackets.
func splitTuple(cells [][]byte, line []byte) [][]byte {
	tuple := bytes.TrimRight(bytes.TrimLeft(line, " \t"), ",;")
	switch {
	case len(bytes.Trim(tuple, "[]")) == 0:
		return cells
	case strings.IndexByte(openers, tuple[0]) < 0:
		return append(cells, line)
	}
	cells, size := scanTuple(cells, tuple)
	if size < len(tuple) {
		return append(cells[:0], line)
	}
	return cells
}

// scanTuple cuts the tuple that starts text at its own commas, or failing those at its blanks. Its size is 0 if it does not end.
func scanTuple(cells [][]byte, text []byte) (_ [][]byte, size int) {
	var quote byte
	for i, start, depth := 1, 1, 0; i < len(text) && len(cells) <= maxColumns; i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '\'' || c == '"') && strings.IndexByte(openers+" ,:", text[i-1]) >= 0:
			quote = c
		case strings.IndexByte(openers, c) >= 0:
			depth++
		case c == ',' && depth == 0:
			cells, start = append(cells, withoutQuotes(text[start:i])), i+1
		case strings.IndexByte(closers, c) < 0:
		case depth > 0:
			depth--
		case len(cells) > 0:
			return append(cells, withoutQuotes(text[start:i])), i + 1
		default:
			return splitAtBlanks(cells, text[1:i]), i + 1
		}
	}
	return cells, 0
}

func withoutQuotes(cell []byte) []byte {
	cell = trimSpaces(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '\'' || cell[0] == '"') {
		return cell[1:last]
	}
	return cell
}
