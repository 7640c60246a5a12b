package certified

import "coppice/internal/graph"

// placeAt puts an edge in tail's lowest free slot that closes no cycle.
func (e *Engine) placeAt(tail, head graph.Vertex, open int) bool {
	f := e.freeSlot(tail, head, open)
	if f < 0 {
		return false
	}
	e.Link(tail, head, f)
	return true
}

// freeSlot returns the lowest forest below open in which tail is a root and head
// is in another tree, or -1. The edge must not be an out-edge of tail already.
func (e *Engine) freeSlot(tail, head graph.Vertex, open int) int {
	t := e.Rows.Head(tail)
	childless := t.Degree-t.Out == 1 // that one is the edge itself
	row := e.Rows.Row(tail)
	for f := range open {
		if f < len(row) && row[f] != graph.None {
			continue
		}
		if childless {
			return f
		}
		root, depth := e.Root(head, f)
		if depth > int(e.longest.depth) {
			e.longest = walk{head, int32(f), int32(depth)}
		}
		if root != tail {
			return f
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
