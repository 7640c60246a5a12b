// Package slots stores an orientation in which a vertex has one out-edge slot in
// each forest, so that the slots are also the forests' parent pointers.
package slots

import (
	"math/bits"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// cachedNodes is the number of vertices below which prefetching costs more than it saves.
const cachedNodes = 1 << 15

// Store holds the forests: a vertex's slot f is its parent in forest f. The engine
// that embeds it extends Forests.
type Store struct {
	decomp.Log
	Forests []Forest
	Edges   int  // includes the edge being placed
	Emptied bool // set when a forest loses its last edge
	// DeepWork counts what Root does beyond its first few steps: further steps,
	// edges put into link-cut trees, and queries of those.
	DeepWork int

	rows graph.Rows[Node]
	out  []graph.Vertex // scratch of Out
}

// Forest is what a Store knows of one forest, beside its slots.
type Forest struct {
	Size int // in edges
	roster
	depthIndex
}

// Prefetch implements decomp.Prefetcher.
func (s *Store) Prefetch(updates []graph.Update) {
	if s.Limit() >= cachedNodes {
		s.rows.Prefetch(updates)
	}
}

// Limit implements decomp.Orientation.
func (s *Store) Limit() int { return s.rows.Len() }

// Degree implements decomp.Orientation.
func (s *Store) Degree(v graph.Vertex) int { return int(s.Node(v).Degree) }

// Add counts a new edge, which the engine must go on to Link.
func (s *Store) Add(u, v graph.Vertex) {
	s.rows.Reach(max(u, v))
	s.Node(u).Degree++
	s.Node(v).Degree++
	s.Edges++
}

// Remove cuts the edge between u and v, and counts it no more.
func (s *Store) Remove(u, v graph.Vertex) {
	tail, f := s.find(u, v)
	node, head := s.Node(tail), s.Node(u^v^tail)
	s.Cut(tail, f)
	node.Degree--
	head.Degree--
	head.children *= uint16(bit(head.Degree > head.Out))
	s.Edges--
	if f >= near {
		s.Trim(tail)
	}
}

// Link hangs tail, a root of forest f, from head, which is in another tree.
func (s *Store) Link(tail, head graph.Vertex, f int) {
	node := s.Node(tail)
	if uint(f) < near {
		node.parents[f] = head
		if free := node.holding(graph.None); free != 0 {
			node.Free = uint16(bits.TrailingZeros(free))
		} else {
			node.advanceFree(s.rows.Row(tail))
		}
	} else {
		far := s.rows.Row(tail)
		if f >= near+len(far) {
			far = s.rows.Resize(tail, f+1-near)
		}
		far[f-near] = head
		node.advanceFree(far)
	}
	node.Out++
	s.Node(head).children |= childBit(f)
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
	var slot *graph.Vertex
	node := s.Node(tail)
	if uint(f) < near {
		slot = &node.parents[f]
	} else {
		slot = &s.rows.Row(tail)[f-near]
	}
	s.RecordLeaving(tail, *slot, f)
	*slot = graph.None
	node.Out--
	node.Free = uint16(min(f, int(node.Free)))

	forest := &s.Forests[f]
	if forest.Size--; forest.Size == 0 {
		s.Emptied = true
	}
	if forest.chargeUpkeep() {
		forest.Trees.Cut(tail)
	}
}

// AppendOut implements decomp.Engine.
func (s *Store) AppendOut(dst []decomp.Placement, v graph.Vertex) []decomp.Placement {
	return appendSlots(appendSlots(dst, v, s.Node(v).parents[:], 0), v, s.rows.Row(v), near)
}

func appendSlots(dst []decomp.Placement, v graph.Vertex, heads []graph.Vertex, first int) []decomp.Placement {
	for i, head := range heads {
		if head != graph.None {
			dst = append(dst, decomp.Placement{From: v, To: head, Forest: uint32(first + i)})
		}
	}
	return dst
}

// Digit implements decomp.Engine: the parity of v's depth, in O(log n) amortised.
func (s *Store) Digit(v graph.Vertex, forest uint32) byte {
	_, depth := s.Root(v, int(forest))
	return byte(depth & 1)
}
