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
	parted     bool       // something other than blanks parts the cells
	source     *lines
	notice     func(string)
	marked     markedRows
	titles     []string // the lines above the header that are yet to come
	headerLine string   // left out wherever it recurs, as in files that were joined
	rule       string   // under the header, and left out likewise
	trusted    bool     // --format vouches for the file
	rows       int
	claim      *claim // nil unless the first row could be counts
	usual      [2]int // the least and greatest width, outside which a ragged table brings a note
	unfinished []byte // the lines so far of a row with a line end in a cell
}

func newEdgeList(o Options) *edgeList {
	return &edgeList{table: newTable(columns{op: none, u: 0, v: 1, time: none}, 2), notice: o.Notice, trusted: o.Format == "edges"}
}

func (l *edgeList) note(format string, args ...any) {
	if l.notice != nil {
		l.notice("Note: " + fmt.Sprintf(format, args...))
	}
}

func (l *edgeList) useDelimiter(s *sample, delimiter byte) {
	l.csv = &delimited{delimiter: delimiter}
	l.split, l.parted = l.csv.split, true
	s.joinQuoted(l.csv)
	s.resplit(l.split)
}

func openEdges(s *sample, o Options) (parser, string, error) {
	l := newEdgeList(o)
	switch tabbed := isTabbed(s.rows) || len(s.rows) == 0 && isTabbed(s.tagged); {
	case tabbed && l.trusted:
		l.split = splitAtTabs
		s.resplit(l.split)
	case tabbed:
		l.useDelimiter(s, '\t')
	case l.trusted:
		l.split = keepDatesWhole(s, l.split)
	default:
		l.split = (&delimited{delimiter: blanks}).splitLoosely
		s.resplit(l.split)
		l.split = keepDatesWhole(s, l.split)
	}
	return l.openRows(s, o)
}

// openRows finds the header and the columns, once the sample is split as the file will be.
func (l *edgeList) openRows(s *sample, o Options) (parser, string, error) {
	top, err := findTop(s, o.Fields, l.split)
	if l.judgeMarked(s, top, o); l.marked.areEdges {
		top, err = findTop(s, o.Fields, l.split)
	}
	if err != nil {
		return nil, "", err
	}
	if len(s.rows) == 0 {
		return l, "no events", nil
	}
	l.titles, l.headerLine, l.rule = top.titles, top.headerLine, top.rule
	if err := l.chooseColumns(top.header, top.rows, o); err != nil {
		return nil, "", err
	}
	if !l.trusted && top.header == nil && l.op != 0 {
		if err := l.doubt(top.rows, o.Fields); err != nil {
			return nil, "", err
		}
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

// doubt refuses a table with no header that may well be misread, and notes one that just might be.
func (l *edgeList) doubt(rows []row, f event.Fields) error {
	if f.U == "" {
		if err := cmp.Or(doubtFirstRow(rows), doubtEnds(rows, f, l.parted)); err != nil {
			return err
		}
		l.claim = claimOf(rows)
		if l.csv != nil && len(rows) > 2 && usualWidth(rows) > 2 && countsUp(rows, 0) && isCount(rows[0].cell(1)) == isCount(rows[0].cell(2)) {
			l.note("the first column is read as vertices, but may only number the rows: if so, add --fields u=2,v=3")
		}
	}
	// Of two columns, --fields u=1,v=2 can only mean that the first row is an edge.
	if first := rows[0]; (f.U == "" || len(first.cells) > 2) && len(first.cells) >= l.usual[0] && isOddOneOut(rows, l.columns) {
		l.note("line %d, %s, is read as an edge, but is unlike the other rows. If it is a header, %s",
			first.line, event.Excerpt([]byte(first.text)), headerAdvice(first.cells))
	}
	return nil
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
	if err := l.chooseEnds(rows, o.Fields); err != nil {
		return err
	}
	if err := l.override(o.Fields, header, max(l.maxWidth, widest(rows))); err != nil {
		return err
	}
	if l.time == none {
		l.time = findTime(rows, l.table, o)
	}
	usual := l.maxWidth
	if err := l.chooseWidths(rows, o.Fields); err != nil {
		return err
	}
	for column := range max(l.maxWidth, widest(rows)) {
		isValue := column < len(header) && slices.Contains(valueNames, plainName(header[column])) && (column == 0 || header[column] != "")
		if isValue || l.uses(column) && (column != l.time || o.Fields.Time != "") || column >= l.maxWidth && !l.ragged {
			continue
		}
		holders := rows
		if column >= usual {
			holders = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.cell(column) == "" })
		}
		if err := l.watchForOps(holders, []int{column}, o.Fields); err != nil {
			return err
		}
	}
	return nil
}

// chooseEnds moves the ends from the first two columns, if the header or the rows say so.
func (l *edgeList) chooseEnds(rows []row, f event.Fields) error {
	c, known := knownHeader(l.header)
	switch indexed := len(l.header) > 2 && l.header[0] == ""; {
	case known && f.U == "" && f.V == "":
		l.columns = c
		return doubtNamedEnds(l.header, rows, c, l.notice)
	case known:
		l.columns = c
	case f.U != "":
	case indexed && (len(l.header) == 3 || hasPlaceNames(l.header[1:])):
		l.u, l.v = 1, 2
		return doubtVertexTable(l.header, rows)
	case indexed:
		return cmp.Or(doubtVertexTable(l.header, rows), fmt.Errorf("the header has %q: %s", l.header[1:], headerAdvice(l.header)))
	case l.parted && l.maxWidth > 2 && share(rows, func(r row) bool { return isOpWord(r.cells[0]) }) >= nearlyAll:
		l.op, l.u, l.v = 0, 1, 2
	}
	return nil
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
		if isRow, err := l.isMarkedRow(line); !isRow {
			return nil, err
		}
	}
	if string(line) == l.headerLine || string(line) == l.rule {
		return nil, nil
	}
	l.cutCells(line)
	switch {
	case len(l.cells) == 0:
		return nil, nil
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
	if err := l.checkWidth(line); err != nil {
		return nil, err
	}
	events, err := l.read(line)
	if err != nil {
		return nil, err
	}
	l.rows++
	if e := &events[0]; !l.parted && !l.trusted && (isQuoted(e.U) || isQuoted(e.V) || e.U[len(e.U)-1] == ',') {
		return nil, fmt.Errorf("%s has a stray quote or comma: remove it, or keep it in the id with --format edges", event.Excerpt(line))
	}
	return events, nil
}

func (l *edgeList) finish(int) error {
	if len(l.unfinished) > 0 {
		return fmt.Errorf("%w, in the row that starts %s", errOpenQuote, event.Excerpt(l.unfinished))
	}
	return l.checkClaim()
}
