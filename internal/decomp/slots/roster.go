package slots

import "coppice/internal/graph"

// roster finds a forest's edges without a scan of all vertices, at the price of
// one append for each link.
//
// It lists every tail in the forest, among stale and repeated entries. After
// O(vertices / forests) appends it is abandoned instead of cleaned: those
// appends pay for the scan that rebuilds it, should it ever be needed. The zero
// value is abandoned.
type roster struct {
	tails []graph.Vertex
	room  int // appends left; at 0 the list is incomplete
}

func (r *roster) enrol(tail graph.Vertex) {
	if r.room > 0 {
		r.room--
		r.tails = append(r.tails, tail)
	}
}

// tailsOf returns a list that includes every tail in forest f.
func (s *Store) tailsOf(f int) []graph.Vertex {
	r := &s.Forests[f].roster
	if r.room > 0 {
		return r.tails
	}
	r.tails = r.tails[:0]
	for v, size := graph.Vertex(1), s.Forests[f].Size; len(r.tails) < size; v++ {
		if f < near && s.Node(v).parents[f] != graph.None || f >= near && s.rows.At(v, f-near) != graph.None {
			r.tails = append(r.tails, v)
		}
	}
	r.room = s.Limit()/max(len(s.Forests), 4) + 16
	return r.tails
}

// AnyEdge returns an edge of forest f, which must have one.
func (s *Store) AnyEdge(f int) (tail, head graph.Vertex) {
	for tails := s.tailsOf(f); ; tails = tails[:len(tails)-1] {
		tail = tails[len(tails)-1]
		if head = s.Parent(tail, f); head != graph.None {
			s.Forests[f].tails = tails
			return tail, head
		}
	}
}
