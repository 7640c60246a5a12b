package graphfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"coppice/internal/event"
)

// maxQuotedLines is the most lines that one quoted cell may span. Beyond that, a quote was left open.
const maxQuotedLines = 100

var errOpenQuote = errors.New("a quote is opened and never closed")

// An edgeList reads a table that may have a title, a header and more columns than
// the ends. Any text could be one, so most of the work is in doubting that it is.
type edgeList struct {
	*table
	csv        *delimited // nil if quotes mean nothing
	titles     []string   // the lines above the header that are yet to come
	headerLine string     // left out wherever it recurs, as in files that were joined
	trusted    bool       // --format vouches for the file
	rows       int
	claimed    int    // the number of edges, if the first row could be "vertices edges"
	unfinished []byte // the lines so far of a row with a line end in a cell
}

func newEdgeList(o Options) *edgeList {
	return &edgeList{table: newTable(columns{op: none, u: 0, v: 1, time: none}, 0), trusted: o.Format == "edges"}
}

func (l *edgeList) useDelimiter(s *sample, delimiter byte) {
	l.csv = &delimited{delimiter: delimiter}
	l.split = l.csv.split
	s.joinQuoted(l.csv)
	s.resplit(l.split)
}

func openEdges(s *sample, o Options) (parser, string, error) {
	l := newEdgeList(o)
	switch tabbed := isTabbed(s.rows); {
	case tabbed && l.trusted:
		l.split = splitAtTabs
		s.resplit(l.split)
	case tabbed:
		l.useDelimiter(s, '\t')
	default:
		l.split = keepDatesWhole(s, l.split)
	}
	return l.openRows(s, o)
}

// openRows finds the header and the columns, once the sample is split as the file will be.
func (l *edgeList) openRows(s *sample, o Options) (parser, string, error) {
	if len(s.rows) == 0 {
		return l, "no events", nil
	}
	top, err := findTop(s, o.Fields, l.split)
	if err != nil {
		return nil, "", err
	}
	l.titles, l.headerLine = top.titles, top.headerLine
	if err := l.chooseColumns(top.header, top.rows, o); err != nil {
		return nil, "", err
	}
	if !l.trusted && top.header == nil && o.Fields.U == "" && l.op != 0 {
		if err := cmp.Or(doubtTop(s), doubtEnds(top.rows, o.Fields, l.csv != nil)); err != nil {
			return nil, "", err
		}
		l.claimed = claimedEdges(top.rows[0])
	}
	_, choices, err := l.open(o)
	if l.headerLine != "" {
		choices += ", header " + event.Excerpt([]byte(l.headerLine))
	}
	if len(l.titles) > 0 {
		choices += ", title " + event.Excerpt([]byte(l.titles[0]))
	}
	return l, choices, err
}

// isTabbed reports whether only tabs part the columns, as they do not in "1 2<tab>3".
func isTabbed(rows []row) bool {
	return share(rows, func(r row) bool {
		first, _, found := strings.Cut(r.text, "\t")
		words := strings.Fields(first)
		return found && (len(words) <= 1 || !allCounts(words))
	}) >= most
}

func (l *edgeList) chooseColumns(header []string, rows []row, o Options) error {
	l.header = header
	l.minWidth = max(usualWidth(rows), 2)
	l.maxWidth = max(l.minWidth, len(header))
	if header != nil {
		l.minWidth = min(l.minWidth, len(header))
		if l.maxWidth > len(header) && share(rows, func(r row) bool { return endsWithClock(r.cells, o.Fields.TimeFormat) }) < most {
			return fmt.Errorf("the header has %d columns, and most lines have %d: put ids with spaces or commas in quotes, or tabs between the columns", len(header), l.maxWidth)
		}
		if l.csv != nil && l.csv.delimiter == '\t' {
			l.minWidth = 2 // empty cells at a line's end are trimmed with it
		}
	}
	if c, known := knownHeader(header); known {
		l.columns = c
	} else if l.csv != nil && l.maxWidth > 2 && o.Fields.U == "" && share(rows, func(r row) bool { return isOpWord(r.cells[0]) }) >= nearlyAll {
		l.op, l.u, l.v = 0, 1, 2
	}
	if err := l.override(o.Fields, header, l.maxWidth); err != nil {
		return err
	}
	if l.time == none {
		l.time = findTime(rows, l.table, o)
	}
	var unused []int
	for column := range l.maxWidth {
		isValue := column < len(header) && slices.Contains(valueNames, plainName(header[column]))
		isIndex := column == 0 && len(header) > 0 && header[0] == "" // as pandas and R write it
		if !isValue && !isIndex && (!l.uses(column) || column == l.time && o.Fields.Time == "") {
			unused = append(unused, column)
		}
	}
	return l.watchForOps(rows, unused, o.Fields)
}

func (l *edgeList) parse(line []byte) ([]event.Event, error) {
	switch {
	case len(l.unfinished) > 0:
		line = append(append(l.unfinished, '\n'), line...)
		l.unfinished = line[:0]
	case len(l.titles) > 0 && string(line) == l.titles[0]:
		l.titles = l.titles[1:]
		return nil, nil
	case !isData(line):
		return nil, l.checkComment(line)
	}
	if string(line) == l.headerLine {
		return nil, nil
	}
	l.cells = l.split(l.cells[:0], line)
	switch {
	case l.csv == nil:
	case l.csv.unclosed && (len(line) > event.MaxRecordSize || bytes.Count(line, []byte("\n")) == maxQuotedLines):
		return nil, ambiguity{errOpenQuote}
	case l.csv.unclosed:
		l.unfinished = append(l.unfinished, line...)
		return nil, nil
	case l.csv.stray && bytes.Contains(line, []byte("\n")):
		return nil, ambiguousf("%w, in the row that starts %s", errOpenQuote, event.Excerpt(line))
	case l.csv.stray:
		return nil, fmt.Errorf("there is text after a closing quote in %s", event.Excerpt(line))
	case filled(l.cells) == 0:
		return nil, nil
	}
	events, err := l.read(line)
	if err != nil {
		return nil, err
	}
	l.rows++
	if e := &events[0]; l.csv == nil && !l.trusted && (isQuoted(e.U) || isQuoted(e.V) || e.U[len(e.U)-1] == ',') {
		return nil, fmt.Errorf("%s has quotes or commas as CSV does: say which it is, with --format csv or --format edges", event.Excerpt(line))
	}
	return events, nil
}

// checkComment refuses to drop what may be an edge from a vertex such as "#go".
func (l *edgeList) checkComment(line []byte) error {
	if l.trusted || l.rows == 0 || !startsWithHashtag(line) {
		return nil
	}
	if l.cells = l.split(l.cells[:0], line); len(l.cells) != l.maxWidth {
		return nil
	}
	return mayBeEdge(line)
}

func (l *edgeList) finish(int) error {
	if len(l.unfinished) > 0 {
		return fmt.Errorf("%w, in the row that starts %s", errOpenQuote, event.Excerpt(l.unfinished))
	}
	if l.claimed > 0 && l.claimed == l.rows-1 {
		return errors.New("the first line looks like the numbers of vertices and edges, and not an edge: put a # before it, or keep it with --format edges")
	}
	return nil
}
