package graphfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"coppice/internal/event"
	"coppice/internal/graph"
)

// metis reads "N M [FORMAT [WEIGHTS]]", and then a line of neighbours for each
// vertex in turn, which may be empty. FORMAT's three digits say whether a line
// starts with a size, whether vertex weights follow, and whether edges have weights.
type metis struct {
	vertices, edges int
	lead, step      int // numbers before the first neighbour, and for each neighbour
	headed          bool
	vertex, ends    int
	// unmatched sums a hash of each edge: added at its lower end, and taken off at its higher.
	unmatched uint64

	id     []byte
	cells  [][]byte
	events []event.Event
}

func newMETIS(head []string) (*metis, bool) {
	if len(head) < 2 || len(head) > 4 || !allCounts(head) {
		return nil, false
	}
	m, format, weights := &metis{vertices: count(head[0]), edges: count(head[1]), step: 1}, 0, 1
	if len(head) > 2 {
		format = count(head[2])
	}
	if len(head) > 3 {
		weights = count(head[3])
	}
	m.lead, m.step = format/100+format/10%10*weights, 1+format%10
	return m, slices.Contains([]int{0, 1, 10, 11, 100, 101, 110, 111}, format) && weights <= maxColumns
}

// isMETIS goes by whether the lists name each other, or failing that by their uneven lengths.
func isMETIS(s *sample) bool {
	head, lists := s.rows[0].cells, s.rows[1:]
	m, ok := newMETIS(head)
	if !ok || len(lists) == 0 || len(lists) > m.vertices || share(lists, func(r row) bool { return allCounts(r.cells) }) < nearlyAll {
		return false
	}
	named := s.named(".graph") || s.named(".metis")
	uneven := share(lists, func(r row) bool { return len(r.cells) != len(head) })
	if mutual, ends, sound := m.survey(s); sound && (s.whole && ends == 2*m.edges || !s.whole && named || mutual >= enoughRows) {
		return true
	}
	return uneven > most && len(lists) >= 3 || uneven > 0 && named
}

// survey reads the sample as lists. It is sound if those that name each other all do so both ways.
func (m *metis) survey(s *sample) (mutual, ends int, sound bool) {
	vertexOf := func(r row) int { return r.line - r.comments - s.rows[0].line }
	last, listed := vertexOf(s.rows[len(s.rows)-1]), map[[2]int]bool{}
	for _, r := range s.rows[1:] {
		if len(r.cells) < m.lead || (len(r.cells)-m.lead)%m.step != 0 {
			return 0, 0, false
		}
		for i := m.lead; i < len(r.cells); i += m.step {
			neighbour := count(r.cells[i])
			if neighbour < 1 || neighbour > m.vertices || neighbour == vertexOf(r) {
				return 0, 0, false
			}
			if ends++; neighbour <= last {
				listed[[2]int{vertexOf(r), neighbour}] = true
			}
		}
	}
	for pair := range listed {
		if !listed[[2]int{pair[1], pair[0]}] {
			return 0, 0, false
		}
	}
	return len(listed) / 2, ends, true
}

func openMETIS(s *sample, o Options) (parser, string, error) {
	m, ok := newMETIS(s.rows[0].cells)
	if !ok {
		return nil, "", fmt.Errorf(`line %d is not a METIS header, "VERTICES EDGES [FORMAT [WEIGHTS]]"`, s.rows[0].line)
	}
	choices := fmt.Sprintf("%d vertices and %d edges", m.vertices, m.edges)
	if m.lead > 0 || m.step > 1 {
		choices += ", weights left out"
	}
	o.noteUndirected()
	return m, choices, checkFixed(o)
}

func (m *metis) parse(line []byte) ([]event.Event, error) {
	switch {
	case len(line) > 0 && !isData(line), len(line) == 0 && (!m.headed || m.vertex == m.vertices):
		return nil, nil
	case !m.headed:
		m.headed = true
		return nil, nil
	case m.vertex == m.vertices:
		return nil, ambiguousf("there are more lines than the header's %d vertices: if this is no METIS file, name its --format", m.vertices)
	}
	m.vertex++
	m.id, m.events = strconv.AppendInt(m.id[:0], int64(m.vertex), 10), m.events[:0]
	m.cells = splitWords(m.cells[:0], line, len(line))
	if len(m.cells) < m.lead || (len(m.cells)-m.lead)%m.step != 0 {
		return nil, fmt.Errorf("a weight is missing from %s", event.Excerpt(line))
	}
	for i := m.lead; i < len(m.cells); i += m.step {
		id, neighbour, err := vertexNumber(m.cells[i], 1, m.vertices)
		if err != nil {
			return nil, err
		}
		m.ends++
		switch hash := graph.Mix(graph.Mix(uint64(min(m.vertex, neighbour))) + uint64(max(m.vertex, neighbour))); {
		case neighbour > m.vertex:
			m.unmatched += hash
			m.events = append(m.events, event.Event{Op: event.Insert, U: m.id, V: id, Time: event.NoTime})
		case neighbour < m.vertex:
			m.unmatched -= hash
		}
	}
	return m.events, nil
}

func (m *metis) finish(skipped int) error {
	switch {
	case skipped > 0:
		return nil
	case m.ends != 2*m.edges:
		return miscounted("edges", m.edges, m.ends/2)
	case m.unmatched != 0:
		return errors.New("some edge is listed at only one of its ends: a line is missing, or this is no METIS file and needs its --format")
	}
	return nil
}
