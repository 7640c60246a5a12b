package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"coppice/internal/event"
)

// matrixMarket reads "ROWS COLUMNS ENTRIES", and then "row column [value]" for
// each entry. Every entry that is stored is an edge, whatever its value.
type matrixMarket struct {
	rows, columns, promised, found int
	headed                         bool

	cells  [][]byte
	events [1]event.Event
}

func isMatrixMarket(s *sample) bool {
	words, size := s.firstComment(), s.rows[0].cells
	return len(words) > 0 && strings.EqualFold(words[0], "MatrixMarket") || s.named(".mtx") && len(size) == 3 && allCounts(size)
}

func openMatrixMarket(s *sample, o Options) (parser, string, error) {
	if banner := s.firstComment(); len(banner) > 2 && strings.EqualFold(banner[2], "array") {
		return nil, "", errors.New("this Matrix Market file is a dense array, which is not read: save it in coordinate form")
	}
	size := s.rows[0].cells
	if len(size) != 3 || !allCounts(size) {
		return nil, "", fmt.Errorf(`line %d is not a Matrix Market size, "ROWS COLUMNS ENTRIES"`, s.rows[0].line)
	}
	m := &matrixMarket{rows: count(size[0]), columns: count(size[1]), promised: count(size[2])}
	choices := fmt.Sprintf("%d by %d with %d entries", m.rows, m.columns, m.promised)
	if banner := s.firstComment(); len(banner) > 4 && !strings.EqualFold(banner[4], "general") {
		o.noteUndirected()
	}
	if m.rows != m.columns && !o.partsSides() {
		return &bipartite{parser: m}, choices + sidesApart, checkFixed(o)
	}
	return m, choices, checkFixed(o)
}

func (m *matrixMarket) parse(line []byte) ([]event.Event, error) {
	if !isData(line) {
		return nil, nil
	}
	if !m.headed {
		m.headed = true
		return nil, nil
	}
	if m.cells = splitAtBlanks(m.cells[:0], line); len(m.cells) < 2 {
		return nil, fmt.Errorf("expected a row and a column, found %s", event.Excerpt(line))
	}
	u, _, errU := vertexNumber(m.cells[0], 1, m.rows)
	v, _, errV := vertexNumber(m.cells[1], 1, m.columns)
	if err := cmp.Or(errU, errV); err != nil {
		return nil, err
	}
	m.found++
	m.events[0] = event.Event{Op: event.Insert, U: u, V: v, Time: event.NoTime}
	return m.events[:], nil
}

func (m *matrixMarket) finish(skipped int) error {
	if skipped > 0 || m.found == m.promised {
		return nil
	}
	return miscounted("entries", m.promised, m.found)
}
