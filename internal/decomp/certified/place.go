package certified

import (
	"coppice/internal/decomp/slots"
	"coppice/internal/graph"
)

// placeAtEnds tries the free slots of an edge's ends, the less burdened first.
func (e *Engine) placeAtEnds(u, v graph.Vertex) bool {
	u, v = e.ByBurden(u, v)
	a := e.Node(u)
	f := int(a.Free)
	if f >= e.open || !a.IsLeaf(f) {
		if f = e.slotFor(a, u, v, false); f < 0 {
			u, v, f = v, u, e.slotFor(e.Node(v), v, u, false)
		}
	}
	if f >= 0 {
		e.Link(u, v, f)
	}
	return f >= 0
}

// slotFor returns the lowest open forest in which tail, whose node is given, is a
// root and head is in another tree, or -1. The edge must not be an out-edge of
// tail already.
//
// The root of a tree that spans a dense group has a free slot that no edge there
// can take. In haste, slotFor passes over one that failed the last time.
func (e *Engine) slotFor(node *slots.Node, tail, head graph.Vertex, haste bool) int {
	free := e.open - int(node.Out) + e.closing
	for f := int(node.Free); f < e.open; f = e.FreeSlot(tail, f+1) {
		if node.IsLeaf(f) {
			return f
		}
		if !haste || e.blocked[f] != tail {
			root, depth := e.Root(head, f)
			if depth > int(e.longest.depth) {
				e.longest = walk{head, int32(f), int32(depth)}
			}
			if root != tail {
				return f
			}
			e.blocked[f] = tail
		}
		if free--; free <= 0 {
			break
		}
	}
	return -1
}

// evert makes v the root of its tree in forest f, by reversing its path.
func (e *Engine) evert(v graph.Vertex, f int) {
	for below := graph.None; v != graph.None; {
		above := e.Parent(v, f)
		if above != graph.None {
			e.Cut(v, f)
		}
		if below != graph.None {
			e.Link(v, below, f)
		}
		below, v = v, above
	}
}

// join adds an edge between two trees of forest f, everting the shallower end.
func (e *Engine) join(u, v graph.Vertex, f int) {
	a, b := e.Parent(u, f), e.Parent(v, f)
	for a != graph.None && b != graph.None {
		a, b = e.Parent(a, f), e.Parent(b, f)
	}
	if a != graph.None {
		u, v = v, u
	}
	e.evert(u, f)
	e.Link(u, v, f)
}
