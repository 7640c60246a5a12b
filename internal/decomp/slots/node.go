package slots

import (
	"math"
	"math/bits"
	"slices"

	"coppice/internal/graph"
)

// near is how many of a vertex's slots are in its Node. The rest are far: in its
// row, which is only as long as the last slot in use needs.
const near = 4

// Node is what a Store knows of one vertex. With the address of its row it is half
// a cache line, and most vertices of a sparse graph need nothing else.
type Node struct {
	Degree uint32 // includes the edge being placed
	Out    uint32
	// Free is the first free slot, or the greatest uint16 if that is less.
	Free uint16
	// children has bit f mod 16 set if the vertex has a child in forest f. A bit
	// may outlast the child: they are cleared only with the last in-edge.
	children uint16
	parents  [near]graph.Vertex
}

// Burden is low for a good tail: few out-edges leave it room, and few in-edges make
// a cycle unlikely and keep the trees shallow.
func (n *Node) Burden() uint64 { return uint64(n.Out+1) * uint64(n.Degree-n.Out) }

// IsLeaf reports whether the vertex is known to have no child in forest f.
func (n *Node) IsLeaf(f int) bool { return n.children&childBit(f) == 0 }

func childBit(f int) uint16 { return 1 << (f & 15) }

// Node returns v's node.
func (s *Store) Node(v graph.Vertex) *Node { return s.rows.Head(v) }

// ByBurden returns the less burdened of two vertices first, without a branch.
func (s *Store) ByBurden(u, v graph.Vertex) (light, heavy graph.Vertex) {
	swap := (u ^ v) * graph.Vertex(bit(s.Node(v).Burden() < s.Node(u).Burden()))
	return u ^ swap, v ^ swap
}

// FirstWithRoom returns the index of the first of some vertices, from i on, with
// fewer than limit out-edges, or else their number. graph.None has no out-edges.
// The loop is faster for having the registers to itself.
//
//go:noinline
func (s *Store) FirstWithRoom(vertices []graph.Vertex, i, limit int) int {
	for uint(i) < uint(len(vertices)) && int(s.Node(vertices[i]).Out) >= limit {
		i++
	}
	return i
}

// Parent returns the head of the edge in v's slot f, or graph.None.
func (s *Store) Parent(v graph.Vertex, f int) graph.Vertex {
	if f < near {
		return s.rows.Head(v).parents[f]
	}
	return s.rows.At(v, f-near)
}

// Width returns a number of slots that includes all those that v uses.
func (s *Store) Width(v graph.Vertex) int { return near + len(s.rows.Row(v)) }

// Out implements decomp.Orientation. It returns a copy of v's first Width slots,
// which is good until the next call.
func (s *Store) Out(v graph.Vertex) []graph.Vertex {
	s.out = append(append(s.out[:0], s.Node(v).parents[:]...), s.rows.Row(v)...)
	return s.out
}

// FreeSlot returns v's first free slot from f on.
func (s *Store) FreeSlot(v graph.Vertex, f int) int {
	node := s.Node(v)
	return node.freeSlot(s.rows.Row(v), max(f, int(node.Free)))
}

func (n *Node) freeSlot(far []graph.Vertex, f int) int {
	for ; uint(f) < near; f++ {
		if n.parents[f] == graph.None {
			return f
		}
	}
	for f -= near; uint(f) < uint(len(far)) && far[f] != graph.None; {
		f++
	}
	return near + f
}

// holding returns a bit for each near slot that holds v. Which one does is too hard to
// predict for a loop that stops there.
func (n *Node) holding(v graph.Vertex) uint {
	return bit(n.parents[0] == v) | bit(n.parents[1] == v)<<1 | bit(n.parents[2] == v)<<2 | bit(n.parents[3] == v)<<3
}

// bit compiles to no branch.
func bit(set bool) uint {
	if set {
		return 1
	}
	return 0
}

// advanceFree moves Free past the slots that are in use.
func (n *Node) advanceFree(far []graph.Vertex) {
	n.Free = uint16(min(n.freeSlot(far, int(n.Free)), math.MaxUint16))
}

// find returns the tail and the forest of the edge between u and v.
func (s *Store) find(u, v graph.Vertex) (tail graph.Vertex, f int) {
	a, b := s.Node(u), s.Node(v)
	if found := a.holding(v) | b.holding(u)<<near; found != 0 {
		slot := bits.TrailingZeros(found)
		return [2]graph.Vertex{u, v}[slot/near&1], slot & (near - 1)
	}
	if b.Degree < a.Degree { // the likelier tail first
		u, v = v, u
	}
	if f := slices.Index(s.rows.Row(u), v); f >= 0 {
		return u, near + f
	}
	return v, near + slices.Index(s.rows.Row(v), u)
}

// Trim gives back the memory of a row that is mostly unused.
func (s *Store) Trim(v graph.Vertex) {
	far := s.rows.Row(v)
	if near+len(far) <= 4*int(s.Node(v).Out)+8 {
		return
	}
	used := len(far)
	for used > 0 && far[used-1] == graph.None {
		used--
	}
	if 2*used < len(far) {
		s.rows.Resize(v, used)
	}
}
