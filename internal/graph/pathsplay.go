package graph

import "math"

// The directions in which a path can be read, as indices of its summaries.
const (
	forwards = iota
	backwards
)

// A pathNode is a vertex or an edge, in a splay tree that holds one downward
// path, top first. The splay tree's root has as its up the parent of the path's
// top. A node's own fields already reflect its reversed and pending, which it
// owes only to its children.
type pathNode struct {
	splayLinks
	edges    uint32 // in this splay subtree
	arc      Arc    // an edge, directed downwards, or {v, None} for the vertex v
	degree   uint32 // of a vertex
	reversed bool
	weight   int    // of arc
	least    [2]int // the subtree's least weight in each direction, if it has edges
	pending  int    // to add to the weights, after reversing
}

func (n *pathNode) isEdge() bool { return n.arc.To != None }

func (n *pathNode) reverse() {
	n.child[0], n.child[1] = n.child[1], n.child[0]
	n.least[forwards], n.least[backwards] = n.least[backwards], n.least[forwards]
	n.weight, n.pending, n.reversed = -n.weight, -n.pending, !n.reversed
	if n.isEdge() {
		n.arc = Arc{n.arc.To, n.arc.From}
	}
}

func (n *pathNode) shift(x int) {
	n.weight += x
	n.pending += x
	n.least[forwards] += x
	n.least[backwards] -= x
}

// push pays what x owes to its children.
func (t *PathTrees) push(x uint32) {
	if n := &t.nodes[x]; n.reversed || n.pending != 0 {
		t.pay(n)
	}
}

func (t *PathTrees) pay(n *pathNode) {
	for _, c := range n.child {
		if c == 0 {
			continue
		}
		child := &t.nodes[c]
		if n.reversed {
			child.reverse()
		}
		child.shift(n.pending)
	}
	n.reversed, n.pending = false, 0
}

// summarise recomputes x from its children, to which it must owe nothing.
func (t *PathTrees) summarise(x uint32) {
	n := &t.nodes[x]
	edges, down, up := uint32(0), math.MaxInt, math.MaxInt
	if n.isEdge() {
		edges, down, up = 1, n.weight, -n.weight
	}
	for _, c := range n.child {
		if child := &t.nodes[c]; child.edges > 0 {
			edges += child.edges
			down, up = min(down, child.least[forwards]), min(up, child.least[backwards])
		}
	}
	n.edges, n.least = edges, [2]int{down, up}
}

// evert makes x the root of its tree and of its splay tree.
func (t *PathTrees) evert(x uint32) {
	t.expose(x)
	t.nodes[x].reverse()
}

// expose makes x the root of a splay tree that holds exactly the path to x.
func (t *PathTrees) expose(x uint32) {
	t.exposed = Arc{}
	for below, y := uint32(0), x; y != 0; below, y = y, t.nodes[y].up {
		t.Work++
		t.splay(y)
		if n := &t.nodes[y]; n.child[1] != below {
			n.child[1] = below
			t.summarise(y)
		}
	}
	t.splay(x)
}

// splay makes x the root of its splay tree, owing nothing. Each step pushes only
// the nodes that it rotates: what is owed from above holds for them all alike.
func (t *PathTrees) splay(x uint32) {
	y := t.above(x)
	if y == 0 {
		t.push(x)
		return
	}
	for ; y != 0; y = t.above(x) {
		z := t.above(y)
		t.push(z)
		t.push(y)
		t.push(x)
		t.lift(x, y, z)
		if z != 0 {
			t.summarise(z)
			t.Work++
		}
		t.summarise(y)
		t.Work++
	}
	t.summarise(x)
}
