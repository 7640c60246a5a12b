package graphfile

import (
	"bytes"
	"fmt"
	"strings"

	"coppice/internal/event"
)

// A row of an odd width is how a stray delimiter or a cut line shows, so it is a bad line. But empty
// cells at a row's end count towards its width, and --fields can vouch for the columns that matter.

// chooseWidths sets the widths that a row may have, once the columns are chosen.
func (l *edgeList) chooseWidths(rows []row, f event.Fields) error {
	needed := max(l.op, l.u, l.v) + 1
	l.ragged = isNumbered(f) || f.U != "" && f.V != "" && len(l.header) > max(needed, l.time+1) &&
		share(rows, func(r row) bool { return len(r.cells) <= len(l.header) }) < nearlyAll
	switch {
	case l.header == nil:
		if l.csv != nil && !mayBeLists(rows) {
			l.maxWidth = max(l.maxWidth, commonest(rows, func(r row) int { return r.width }))
		}
	case l.maxWidth > len(l.header) && !l.ragged && share(rows, func(r row) bool { return endsWithClock(r.cells, f.TimeFormat) }) < most:
		return fmt.Errorf("the header has %d columns, and most lines have %d: put ids with spaces or commas in quotes, or say which columns hold the ends, "+
			"with --fields u=NUMBER,v=NUMBER", len(l.header), l.maxWidth)
	case l.isTabbed():
		l.minWidth = 2 // many programs leave out a row's last tabs
	default:
		l.minWidth = min(l.minWidth, len(l.header))
	}
	l.usual = [2]int{l.minWidth, l.maxWidth}
	if l.ragged {
		l.minWidth, l.maxWidth = needed, max(l.maxWidth, l.time+1)
	}
	return nil
}

// mayBeLists reports whether each row could be a vertex and its neighbours, padded to one width by a spreadsheet.
func mayBeLists(rows []row) bool {
	ids, spare, known := endsOf(rows, 0, 1), 0, 0
	for _, r := range rows {
		for _, cell := range r.cells[min(len(r.cells), 2):] {
			if cell == "" {
				return false
			}
			if spare++; ids[cell] {
				known++
			}
		}
	}
	return len(endsOf(rows, 0)) == len(rows) && float64(known) > most*float64(spare)
}

func (l *edgeList) isTabbed() bool { return l.csv != nil && l.csv.delimiter == '\t' }

// cutCells splits a line into l.cells, and puts back the empty ones whose tabs were trimmed from its end.
func (l *edgeList) cutCells(line []byte) {
	l.cells = l.split(l.cells[:0], line)
	if !l.isTabbed() {
		return
	}
	if bytes.IndexByte(line, '\t') < 0 && !isQuoted(line) {
		if l.source.tabbedWidth() < l.maxWidth || allCounts(strings.Fields(string(line))) {
			return // spaces stand in for its tabs
		}
		l.cells = append(l.cells[:0], line)
	}
	for len(l.cells) < l.usual[0] && len(l.cells) < l.source.tabbedWidth() {
		l.cells = append(l.cells, nil)
	}
}

// checkWidth returns an error for a row of an odd width, with the flag that would read it. Given that flag, it notes the first.
func (l *edgeList) checkWidth(line []byte) error {
	n := len(l.cells)
	switch {
	case n >= l.usual[0] && (n <= l.usual[1] || filled(l.cells) <= l.usual[1]), n <= max(l.op, l.u, l.v):
		return nil
	case l.ragged:
		l.usual = [2]int{0, maxColumns + 1}
		l.note("line %d, %s, has %d columns, unlike most. Every row is read by its columns %s, whatever its width",
			l.source.number(), event.Excerpt(line), n, l.asFields())
		return nil
	case l.rows == 0 && l.header == nil:
		return fmt.Errorf(`expected %s, found %d in %s: if it is a title or counts, put "# " before it; if an edge, add --fields %s`,
			l.describeWidth(), n, event.Excerpt(line), l.asFields())
	}
	return fmt.Errorf("expected %s, found %d in %s: if the rows differ only in columns that do not matter, add --fields %s",
		l.describeWidth(), n, event.Excerpt(line), l.asFields())
}
