package graphfile

import (
	"bytes"
	"fmt"

	"coppice/internal/event"
)

// What lists and matrices share: a line holds many edges, so it may be far wider than a table's.

// maxWideCells bounds the cells of such a line, and with them the memory of its events.
const maxWideCells = 1 << 20

var errWideLine = fmt.Errorf("the line has more than the limit of %d cells", maxWideCells)

// aheadWide is ahead, but goes on to the third line if the first is long: it takes two rows to tell a matrix.
func (l *lines) aheadWide(want int) (text []byte, all bool) {
	const longLine, linesWanted = 2 << 10, 3
	text, all = l.ahead(want)
	if bytes.IndexByte(text, '\n') < longLine || bytes.HasPrefix(text, []byte("{")) {
		return text, all
	}
	for l.err == nil && bytes.Count(text, []byte("\n")) < linesWanted && l.end-l.start < MaxLineLength/2 {
		text, all = l.ahead(l.end - l.start + 1)
	}
	return text, all
}

// splitWide appends the words of a line.
func splitWide(cells [][]byte, line []byte) ([][]byte, error) {
	if cells = splitWords(cells, line, maxWideCells); len(cells) > maxWideCells {
		return nil, errWideLine
	}
	return cells, nil
}

// wideCells splits lines at a delimiter, with quotes as in CSV.
type wideCells struct {
	csv   delimited
	cells [][]byte
}

func newWideCells(delimiter byte) *wideCells {
	return &wideCells{csv: delimited{delimiter: delimiter, wide: true}}
}

// split returns cells that are valid until the next call.
func (w *wideCells) split(line []byte) ([][]byte, error) {
	switch w.cells = w.csv.split(w.cells[:0], line); {
	case len(w.cells) > maxWideCells:
		return nil, errWideLine
	case w.csv.unclosed:
		return nil, errOpenQuote
	case w.csv.stray:
		return nil, fmt.Errorf("there is text after a closing quote in %s", event.Excerpt(line))
	}
	return w.cells, nil
}

// texts returns the cells of each of rows that can be split.
func (w *wideCells) texts(rows []row) (all [][]string) {
	for _, r := range rows {
		cells, err := w.split([]byte(r.text))
		if err != nil {
			continue
		}
		texts := make([]string, len(cells))
		for i, cell := range cells {
			texts[i] = string(cell)
		}
		all = append(all, texts)
	}
	return all
}

func insertion(u, v []byte) event.Event {
	return event.Event{Op: event.Insert, U: u, V: v, Time: event.NoTime}
}

// appendStar appends an edge from head to each of neighbours that is not empty.
func appendStar(events []event.Event, head []byte, neighbours [][]byte) ([]event.Event, error) {
	for _, neighbour := range neighbours {
		if len(neighbour) == 0 {
			continue
		}
		events = append(events, insertion(head, neighbour))
		if err := checkEnds(&events[len(events)-1]); err != nil {
			return nil, err
		}
	}
	return events, nil
}
