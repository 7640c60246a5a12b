package certified

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// slots stores rooted forests as parent pointers: entry f of a vertex's row is
// its parent in forest f. A row is only as long as its last slot in use needs.
type slots struct {
	decomp.Log
	rows    graph.Rows[vertex]
	forests []forest
	emptied bool // some open forest may have no edge
}

type vertex struct {
	degree uint32 // includes the edge being placed
	out    uint32
}

func (v *vertex) emptierThan(other *vertex) bool {
	return uint64(v.out)<<32|uint64(v.degree) < uint64(other.out)<<32|uint64(other.degree)
}

type forest struct {
	size int
	roster
	depthIndex
}

// Limit implements decomp.Orientation.
func (s *slots) Limit() int { return s.rows.Len() }

// Degree implements decomp.Orientation.
func (s *slots) Degree(v graph.Vertex) int { return int(s.rows.Head(v).degree) }

// Out implements decomp.Orientation.
func (s *slots) Out(v graph.Vertex) []graph.Vertex { return s.rows.Row(v) }

func (s *slots) parent(v graph.Vertex, f int) graph.Vertex { return s.rows.At(v, f) }

// find returns the tail and the forest of the edge between u and v.
func (s *slots) find(u, v graph.Vertex) (tail graph.Vertex, f int) {
	if f := slices.Index(s.rows.Row(u), v); f >= 0 {
		return u, f
	}
	return v, slices.Index(s.rows.Row(v), u)
}

// link hangs tail, a root of forest f, from head, which is in another tree.
func (s *slots) link(tail, head graph.Vertex, f int) {
	row := s.rows.Row(tail)
	if f >= len(row) {
		row = s.rows.Resize(tail, f+1)
	}
	row[f] = head
	s.rows.Head(tail).out++
	s.Record(tail, head, f)

	forest := &s.forests[f]
	forest.size++
	forest.enrol(tail)
	if forest.chargeUpkeep() {
		forest.trees.Link(tail, head)
	}
}

// cut empties tail's slot in forest f.
func (s *slots) cut(tail graph.Vertex, f int) {
	s.rows.Row(tail)[f] = graph.None
	s.rows.Head(tail).out--

	forest := &s.forests[f]
	if forest.size--; forest.size == 0 {
		s.emptied = true
	}
	if forest.chargeUpkeep() {
		forest.trees.Cut(tail)
	}
}

// trim gives back the memory of a row that is mostly unused.
func (s *slots) trim(v graph.Vertex) {
	row := s.rows.Row(v)
	if len(row) <= 4*int(s.rows.Head(v).out)+8 {
		return
	}
	used := len(row)
	for used > 0 && row[used-1] == graph.None {
		used--
	}
	if 2*used < len(row) {
		s.rows.Resize(v, used)
	}
}

// placeAt puts an edge in tail's lowest free slot that closes no cycle.
func (s *slots) placeAt(tail, head graph.Vertex, open int) bool {
	f := s.freeSlot(tail, head, open)
	if f < 0 {
		return false
	}
	s.link(tail, head, f)
	return true
}

// freeSlot returns the lowest forest below open in which tail is a root and head
// is in another tree, or -1. The edge must not be an out-edge of tail already.
func (s *slots) freeSlot(tail, head graph.Vertex, open int) int {
	t := s.rows.Head(tail)
	childless := t.degree-t.out == 1 // that one is the edge itself
	row := s.rows.Row(tail)
	for f := range open {
		if f < len(row) && row[f] != graph.None {
			continue
		}
		if childless {
			return f
		}
		if root, _ := s.root(head, f); root != tail {
			return f
		}
	}
	return -1
}

// evert makes v the root of its tree in forest f, by reversing its path.
func (s *slots) evert(v graph.Vertex, f int) {
	for below := graph.None; v != graph.None; {
		above := s.parent(v, f)
		if above != graph.None {
			s.cut(v, f)
		}
		if below != graph.None {
			s.link(v, below, f)
		}
		below, v = v, above
	}
}

// join adds an edge between two trees of forest f, everting the shallower end.
func (s *slots) join(u, v graph.Vertex, f int) {
	a, b := s.parent(u, f), s.parent(v, f)
	for a != graph.None && b != graph.None {
		a, b = s.parent(a, f), s.parent(b, f)
	}
	if a != graph.None {
		u, v = v, u
	}
	s.evert(u, f)
	s.link(u, v, f)
}
