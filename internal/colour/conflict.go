package colour

import (
	"slices"

	"coppice/internal/graph"
)

const (
	// conflictBatch is how many conflicts have their cache misses overlapped.
	conflictBatch = 64
	// visitCost is the work of finding a neighbour set, on top of reading it.
	visitCost = 16
)

// separateAll makes the colouring proper, with at most one recolouring for each
// conflict. A vertex only ever takes a free shade here, so no new ones arise.
func (x *Explicit) separateAll(ceiling Shade) {
	x.hubs.earn(x.updates)
	for some := range slices.Chunk(x.conflicts, conflictBatch) {
		x.graph.Prefetch(some)
		x.Prefetch(some)
		for _, e := range some {
			if x.vertices[e.U].shade == x.vertices[e.V].shade && x.graph.Has(e.U, e.V) {
				x.separate(e.U, e.V, ceiling)
			}
		}
	}
	x.conflicts = x.conflicts[:0]
}

// separate recolours the end with fewer edges, unless only the other can stay
// under the ceiling.
func (x *Explicit) separate(u, v graph.Vertex, ceiling Shade) {
	if x.graph.Degree(v) < x.graph.Degree(u) {
		u, v = v, u
	}
	s := x.lowestFree(u)
	if s > ceiling {
		if other := x.lowestFree(v); other <= ceiling {
			u, s = v, other
		}
	}
	x.paint(u, s)
}

// lowestFree returns the lowest shade that no neighbour of v has. It costs
// O(degree), or O(the answer) for a hub with a tally.
func (x *Explicit) lowestFree(v graph.Vertex) Shade {
	if x.vertices[v].flags&tallied == 0 && !x.hubs.affords(x.graph.Degree(v)) {
		x.startTally(v)
	}
	if x.vertices[v].flags&tallied != 0 {
		s := x.hubs.of(v).lowestFree()
		x.work += int(s)
		return s
	}
	weights := x.weigh(x.visit(v), min(x.top(), Shade(x.graph.Degree(v)))+1)
	return Shade(1 + slices.Index(weights[1:], 0))
}

// visit returns v's neighbour set, and counts the work of reading it.
func (x *Explicit) visit(v graph.Vertex) []graph.Vertex {
	set := x.graph.Of(v)
	x.work += visitCost + len(set)
	return set
}
