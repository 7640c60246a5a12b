package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// An edgeList reads "u v" lines, which may have a header and more columns. Any
// text could be such a list, so most of the work is in doubting that it is one.
type edgeList struct {
	*table
	headerLine string // left out wherever it recurs, as in files that were joined
	trusted    bool   // --format vouches for the file
	rows       int
	claimed    int // the number of edges, if the first row could be "vertices edges"
}

func openEdges(s *sample, o Options) (parser, string, error) {
	l := &edgeList{table: newTable(columns{op: none, u: 0, v: 1, time: none}, 0), trusted: o.Format != ""}
	if isTabbed(s.rows) {
		l.split = splitAtTabs
		s.resplit(l.split)
	}
	header, rows, err := findHeader(s, o.Fields)
	if err != nil {
		return nil, "", err
	}
	if len(rows) < len(s.rows) {
		l.headerLine = s.rows[0].text
	}
	if err := l.chooseColumns(header, rows, o); err != nil {
		return nil, "", err
	}
	if !l.trusted && header == nil && o.Fields.U == "" {
		if err := cmp.Or(doubtTop(s), doubtEnds(rows, o.Fields)); err != nil {
			return nil, "", err
		}
		l.claimed = claimedEdges(rows[0])
	}
	_, choices, err := l.open(o)
	if l.headerLine != "" {
		choices += ", header " + event.Excerpt([]byte(l.headerLine))
	}
	return l, choices, err
}

// isTabbed reports whether only tabs part the columns, as they do not in "1 2<tab>3".
func isTabbed(rows []row) bool {
	return share(rows, func(r row) bool {
		first, _, found := strings.Cut(r.text, "\t")
		words := strings.Fields(first)
		return found && len(words) > 0 && (len(words) == 1 || !allCounts(words))
	}) >= most
}

func (s *sample) resplit(split func([][]byte, []byte) [][]byte) {
	for i := range s.rows {
		r := &s.rows[i]
		r.cells = nil
		for _, cell := range split(nil, []byte(r.text)) {
			r.cells = append(r.cells, string(cell))
		}
	}
}

func (l *edgeList) chooseColumns(header []string, rows []row, o Options) error {
	l.header = header
	l.minWidth = max(usualWidth(rows), 2)
	l.maxWidth = max(l.minWidth, len(header))
	if header != nil {
		l.minWidth = min(l.minWidth, len(header))
		if l.maxWidth > len(header) && share(rows, func(r row) bool { return isClock([]byte(r.cells[len(r.cells)-1])) }) < most {
			return fmt.Errorf("the header has %d columns, and most lines have %d: ids with spaces need tabs between the columns", len(header), l.maxWidth)
		}
	}
	if c, known := knownHeader(header); known {
		l.columns = c
	}
	if err := l.override(o.Fields, header, l.maxWidth); err != nil {
		return err
	}
	if l.time == none {
		l.time = findTime(rows, l.table, o.NeedTime)
	}
	var unused []int
	for column := range l.maxWidth {
		isValue := column < len(header) && slices.Contains(valueNames, plainName(header[column]))
		if !isValue && (!l.uses(column) || column == l.time && o.Fields.Time == "") {
			unused = append(unused, column)
		}
	}
	return l.watchForOps(rows, unused, o.Fields)
}

func (l *edgeList) parse(line []byte) ([]event.Event, error) {
	if string(line) == l.headerLine {
		return nil, nil
	}
	events, err := l.table.parse(line)
	if err != nil || l.trusted {
		return events, err
	}
	if len(events) == 0 {
		return nil, l.checkComment(line)
	}
	l.rows++
	if e := &events[0]; isQuoted(e.U) || isQuoted(e.V) || e.U[len(e.U)-1] == ',' {
		return nil, fmt.Errorf("%s has quotes or commas as CSV does; if they are part of the ids, say so with --format edges", event.Excerpt(line))
	}
	return events, nil
}

func isQuoted(cell []byte) bool { return len(cell) > 0 && cell[0] == '"' }

// checkComment refuses to drop what may be an edge from a vertex such as "#go".
func (l *edgeList) checkComment(line []byte) error {
	if l.rows == 0 || !startsWithHashtag(line) {
		return nil
	}
	if l.cells = l.split(l.cells[:0], line); len(l.cells) != l.maxWidth {
		return nil
	}
	return mayBeEdge(line)
}

func (l *edgeList) finish() error {
	if l.claimed > 0 && l.claimed == l.rows-1 {
		return errors.New("the first line looks like the numbers of vertices and edges, and not an edge: put a # before it, or keep it with --format edges")
	}
	return nil
}
