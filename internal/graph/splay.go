package graph

import "unsafe"

// splayLinks places a node in a splay tree. At a root, up is 0 or a node that does
// not have the root as a child: in a link-cut tree, the parent of the path's top.
type splayLinks struct {
	child [2]uint32
	up    uint32
}

// splayTrees keeps the shape of Sleator and Tarjan's splay trees. N must start
// with a splayLinks.
//
// It knows nothing else of the nodes, as a generic call into them would not be
// inlined. So its user takes the steps of a splay one by one, pushing what the
// nodes owe before each lift and summarising them after it.
type splayTrees[N any] struct{ arena[N] }

func (t *splayTrees[N]) links(x uint32) *splayLinks {
	return (*splayLinks)(unsafe.Pointer(&t.nodes[x]))
}

// above returns x's parent in its splay tree, or 0 at the root.
func (t *splayTrees[N]) above(x uint32) uint32 {
	y := t.links(x).up
	if up := t.links(y); up.child[0] != x && up.child[1] != x {
		return 0
	}
	return y
}

// lift is one step of a splay. It puts x in the place of its grandparent z, or of
// its parent y if z is 0. Afterwards y is a child of x, and z of one of the two.
func (t *splayTrees[N]) lift(x, y, z uint32) {
	n, parent := t.links(x), t.links(y)
	side := parent.sideOf(x)
	if z == 0 {
		n.up = parent.up
		t.rotate(n, x, parent, y, side)
		return
	}
	grandparent := t.links(z)
	n.up = grandparent.up
	if top := t.links(n.up); top.child[0] == z {
		top.child[0] = x
	} else if top.child[1] == z {
		top.child[1] = x
	}
	if grandparent.sideOf(y) == side {
		t.rotate(parent, y, grandparent, z, side)
		t.rotate(n, x, parent, y, side)
	} else {
		t.rotate(n, x, parent, y, side)
		t.rotate(n, x, grandparent, z, 1-side)
	}
}

func (n *splayLinks) sideOf(child uint32) int {
	if n.child[1] == child {
		return 1
	}
	return 0
}

// rotate makes upper, node y, a child of lower, node x, which was on the given side
// of it. The links between x and what is above y are left to the caller.
func (t *splayTrees[N]) rotate(lower *splayLinks, x uint32, upper *splayLinks, y uint32, side int) {
	inner := lower.child[1-side]
	if inner != 0 {
		t.links(inner).up = y
	}
	upper.child[side], upper.up, lower.child[1-side] = inner, x, y
}
