package surplus

import (
	"slices"

	"coppice/internal/graph"
)

// restore makes the surplus graph colourful and acyclic after one edge has joined
// it, by Blumenstock and Fischer's two moves (sections 4.1 and 4.3).
//
// Each round takes an edge out of the surplus graph or removes its only cycle.
func (f *forests) restore() {
	g := &f.surplus
	for len(g.unchecked) > 0 {
		v := g.unchecked[len(g.unchecked)-1]
		f.search(v)
		if first, second, found := f.repeatedColour(); found {
			f.search(first.vertex)
			f.carry(f.find(second.edge), first.edge)
		} else if g.closer.edge != graph.NoEdge {
			f.breakCycle(g.closer.vertex, g.closer.edge)
		} else {
			g.unchecked = g.unchecked[:len(g.unchecked)-1]
		}
	}
}

// repeatedColour returns two edges of one colour from the latest search.
func (f *forests) repeatedColour() (first, second step, found bool) {
	edges := f.surplus.edges
	for i, second := range edges {
		f.surplus.work += i
		for _, first := range edges[:i] {
			if f.edges[first.edge].part == f.edges[second.edge].part {
				return first, second, true
			}
		}
	}
	return step{}, step{}, false
}

// find returns an edge as the latest search met it.
func (f *forests) find(e graph.EdgeID) step {
	edges := f.surplus.edges
	return edges[slices.IndexFunc(edges, func(at step) bool { return at.edge == e })]
}

// carry passes the colour of an edge from one edge to the next, back along the
// latest search to target, an edge at the search's start. It stops and reports false
// once an edge leaves the surplus graph, as one must if target has that colour too.
func (f *forests) carry(from step, target graph.EdgeID) bool {
	for from.edge != target {
		next := f.surplus.back(from.vertex)
		if next == graph.NoEdge {
			next = target
		}
		if !f.swap(from.vertex, from.edge, next) {
			return false
		}
		from = step{f.rounding.Other(next, from.vertex), next}
	}
	return true
}

// swap is the first move: two closing edges at v exchange parts. It reports whether
// both still close a cycle.
func (f *forests) swap(v graph.Vertex, a, b graph.EdgeID) bool {
	f.Swaps++
	f.pointAway(a, v)
	f.pointAway(b, v)
	f.inverter.visit(v)
	f.split.Swap(v, int(f.edges[a].part), int(f.edges[b].part))
	if f.edges[a].closing && f.edges[b].closing {
		return true
	}
	f.surplus.unchecked = append(f.surplus.unchecked, v, f.rounding.Other(a, v), f.rounding.Other(b, v))
	return false
}

// breakCycle is the second move, for an edge e at v on the cycle of a colourful
// component. It gives e a colour in whose trees v has no neighbour in the component.
// The next edge round that pseudotree's cycle leads outside, and takes e's place.
func (f *forests) breakCycle(v graph.Vertex, e graph.EdgeID) {
	f.search(v)
	if !f.carry(f.freeColour(v), e) {
		return
	}
	f.Reroots++
	other, part := f.rounding.Other(e, v), int(f.edges[e].part)
	f.pointAway(e, other)
	f.split.Reroot(v, part)
	f.admit(f.rounding.Find(v, f.split.Head(v, part)))
	f.surplus.unchecked = append(f.surplus.unchecked, other)
}

// freeColour returns the nearest edge with a colour fit for breakCycle. There is
// one, as the component has as many colours as vertices, and v has fewer neighbours.
func (f *forests) freeColour(v graph.Vertex) step {
	var taken []int32
	for _, at := range f.surplus.reached[1:] {
		if e := f.rounding.Find(v, at.vertex); e != graph.NoEdge && f.forestOf(e) >= firstPart {
			taken = append(taken, f.edges[e].part)
		}
	}
	edges := f.surplus.edges
	f.surplus.work += len(edges) * len(taken)
	return edges[slices.IndexFunc(edges, func(at step) bool { return !slices.Contains(taken, f.edges[at.edge].part) })]
}

// pointAway makes v the tail of a closing edge, by inverting its cycle if need be.
func (f *forests) pointAway(e graph.EdgeID, v graph.Vertex) {
	if part := int(f.edges[e].part); !f.split.Closes(v, part) {
		f.Inversions++
		f.inverter.invert(f.rounding.Other(e, v), part)
	}
}
