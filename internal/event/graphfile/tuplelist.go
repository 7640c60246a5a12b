package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"coppice/internal/event"
)

// A tupleList reads "[(1, 2), (2, 3)]" as a program prints it, on any number of lines. Each tuple is a row of its table.
type tupleList struct {
	table           *edgeList
	bare            bool // it has no brackets of its own
	started, closed bool

	tuples, cells [][]byte
	events        []event.Event
}

// listOpening matches the "[" of "[(", "edges = [(" or "EdgeView([(", and any name before it.
var listOpening = regexp.MustCompile(`^((?:\w+ *= *)?(?:\w+\()?[\[{]) *(?:[(\[{]|$)`)

// tuplesIn returns a row for each of the first tuples, if the sample is such a list.
func tuplesIn(s *sample) (rows []row) {
	l := tupleList{bare: !listOpening.MatchString(s.rows[0].text)}
	// With no brackets, "(0, 0) (0, 1)" may as well be one edge of a grid, and more lines its adjacency list.
	if l.bare && (len(s.rows) > 1 || isNetworkX(s)) {
		return nil
	}
	for _, r := range s.rows {
		tuples, _ := l.cut([]byte(r.text)) // a bad line is reported when it is read
		for _, tuple := range tuples[:min(len(tuples), maxSampleRows-len(rows))] {
			rows = append(rows, row{line: r.line, text: string(tuple)})
		}
	}
	if len(rows) == 0 || len(splitTuple(nil, []byte(rows[0].text))) < 2 || l.bare && len(rows) < 3 {
		return nil
	}
	return rows
}

// cut returns the tuples of the next line.
func (l *tupleList) cut(line []byte) ([][]byte, error) {
	if !l.started && !l.bare {
		if opening := listOpening.FindSubmatch(line); opening != nil {
			line = line[len(opening[1]):]
		}
	}
	l.started, l.tuples = true, l.tuples[:0]
	for len(l.tuples) <= maxWideCells {
		var size int
		switch line = bytes.TrimLeft(line, " \t,;"); {
		case !isData(line):
			return l.tuples, nil
		case strings.IndexByte(closers, line[0]) >= 0:
			l.closed, line = true, line[1:]
			continue
		case l.closed:
			return nil, ambiguousf("%s follows the end of the list: put all the edges in one list", event.Excerpt(line))
		case strings.IndexByte(openers, line[0]) >= 0:
			l.cells, size = scanTuple(l.cells[:0], line)
		}
		if size == 0 {
			return nil, fmt.Errorf("expected a tuple that ends on its line, found %s", event.Excerpt(line))
		}
		l.tuples, line = append(l.tuples, line[:size]), line[size:]
	}
	return nil, errWideLine
}

func (l *tupleList) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	tuples, err := l.cut(line)
	l.events = l.events[:0]
	for i := 0; i < len(tuples) && err == nil; i++ {
		var events []event.Event
		events, err = l.table.parse(tuples[i]) // whose ids are parts of line
		l.events = append(l.events, events...)
	}
	return l.events, err
}

func (l *tupleList) finish(skipped int) error {
	if !l.closed && !l.bare && skipped == 0 {
		return errors.New("the list is never closed: the file is cut short")
	}
	return l.table.finish(skipped)
}
