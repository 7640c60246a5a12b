// Package slots stores an orientation in which a vertex has one out-edge slot in
// each forest, so that the slots are also the forests' parent pointers.
package slots

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Store holds the forests: entry f of a vertex's row is its parent in forest f.
// A row is only as long as its last slot in use needs. The engine that embeds it
// extends Rows and Forests, and keeps each vertex's Degree.
type Store struct {
	decomp.Log
	Rows    graph.Rows[Vertex]
	Forests []Forest
	Emptied bool // set when a forest loses its last edge
	// DeepWork counts what Root does beyond its first few steps: further steps,
	// edges put into link-cut trees, and queries of those.
	DeepWork int
}

// Vertex counts the edges at a vertex.
type Vertex struct {
	Degree uint32 // includes the edge being placed
	Out    uint32
}

// Burden is low for a good tail: few out-edges leave it room, and few in-edges make
// a cycle unlikely and keep the trees shallow.
func (v *Vertex) Burden() uint64 { return uint64(v.Out+1) * uint64(v.Degree-v.Out) }

// Forest is what a Store knows of one forest, beside its slots.
type Forest struct {
	Size int // in edges
	roster
	depthIndex
}

// Prefetch implements decomp.Prefetcher.
func (s *Store) Prefetch(updates []graph.Update) { s.Rows.Prefetch(updates) }

// Limit implements decomp.Orientation.
func (s *Store) Limit() int { return s.Rows.Len() }

// Degree implements decomp.Orientation.
func (s *Store) Degree(v graph.Vertex) int { return int(s.Rows.Head(v).Degree) }

// Out implements decomp.Orientation.
func (s *Store) Out(v graph.Vertex) []graph.Vertex { return s.Rows.Row(v) }

// Parent returns the head of the edge in v's slot f, or graph.None.
func (s *Store) Parent(v graph.Vertex, f int) graph.Vertex { return s.Rows.At(v, f) }

// Find returns the tail and the forest of the edge between u and v.
func (s *Store) Find(u, v graph.Vertex) (tail graph.Vertex, f int) {
	if f := slices.Index(s.Rows.Row(u), v); f >= 0 {
		return u, f
	}
	return v, slices.Index(s.Rows.Row(v), u)
}

// Link hangs tail, a root of forest f, from head, which is in another tree.
func (s *Store) Link(tail, head graph.Vertex, f int) {
	row := s.Rows.Row(tail)
	if f >= len(row) {
		row = s.Rows.Resize(tail, f+1)
	}
	row[f] = head
	s.Rows.Head(tail).Out++
	s.Record(tail, head, f)

	forest := &s.Forests[f]
	forest.Size++
	forest.enrol(tail)
	if forest.chargeUpkeep() {
		forest.Trees.Link(tail, head)
	}
}

// Cut empties tail's slot in forest f.
func (s *Store) Cut(tail graph.Vertex, f int) {
	slot := &s.Rows.Row(tail)[f]
	s.RecordLeaving(tail, *slot, f)
	*slot = graph.None
	s.Rows.Head(tail).Out--

	forest := &s.Forests[f]
	if forest.Size--; forest.Size == 0 {
		s.Emptied = true
	}
	if forest.chargeUpkeep() {
		forest.Trees.Cut(tail)
	}
}

// Trim gives back the memory of a row that is mostly unused.
func (s *Store) Trim(v graph.Vertex) {
	row := s.Rows.Row(v)
	if len(row) <= 4*int(s.Rows.Head(v).Out)+8 {
		return
	}
	used := len(row)
	for used > 0 && row[used-1] == graph.None {
		used--
	}
	if 2*used < len(row) {
		s.Rows.Resize(v, used)
	}
}

// AppendOut implements decomp.Engine.
func (s *Store) AppendOut(dst []decomp.Placement, v graph.Vertex) []decomp.Placement {
	for f, head := range s.Rows.Row(v) {
		if head != graph.None {
			dst = append(dst, decomp.Placement{From: v, To: head, Forest: uint32(f)})
		}
	}
	return dst
}

// Digit implements decomp.Engine: the parity of v's depth, in O(log n) amortised.
func (s *Store) Digit(v graph.Vertex, forest uint32) byte {
	_, depth := s.Root(v, int(forest))
	return byte(depth & 1)
}
