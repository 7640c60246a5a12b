package colour

import (
	"math"
	"slices"

	"coppice/internal/graph"
)

const (
	// A search that the cap calls for may do this much work, and as much again
	// for each forcedDegree neighbours of its vertex.
	forcedEffort, forcedDegree = 1 << 16, 1 << 8
	// frugalTries is how many such searches must keep to the epoch's limit before one need not.
	frugalTries = 32
)

// enforce brings every shade down to the ceiling, within limit recolourings if it finds a way.
func (x *Explicit) enforce(ceiling Shade, limit int) {
	for x.top() > ceiling {
		if !x.force(x.highest(), ceiling, limit) {
			x.recolourInOrder(ceiling)
			return
		}
	}
}

func (x *Explicit) force(v graph.Vertex, ceiling Shade, limit int) bool {
	effort := forcedEffort * (1 + x.graph.Degree(v)/forcedDegree)
	for try := 0; try < frugalTries && x.moved <= limit; try++ {
		if x.refit(v, ceiling, effort, limit-x.moved) {
			return true
		}
	}
	return x.refit(v, ceiling, effort, math.MaxInt)
}

// recolourInOrder is the last resort, in O(vertices + edges). It colours greedily
// in smallest-last order (Matula and Beck), but lets a vertex keep its shade if it
// can. With f pseudoforests at most 2f neighbours come before any vertex, so one
// of 2f + 1 shades is always free.
func (x *Explicit) recolourInOrder(ceiling Shade) {
	planned := make([]Shade, x.graph.Len())
	takenAt := make([]graph.Vertex, len(planned)+int(ceiling)+1) // by shade: the last vertex seen to have such a neighbour
	for _, item := range slices.Backward(x.peel()) {
		v := graph.Vertex(item)
		was := x.vertices[v].shade
		if was == blank {
			continue
		}
		for _, w := range x.visit(v) {
			takenAt[planned[w]] = v
		}
		s := was
		if s > ceiling || takenAt[s] == v {
			for s = 1; takenAt[s] == v; s++ {
			}
			x.paint(v, s)
		}
		planned[v] = s
	}
}

// peel returns the vertices in the order in which they go if one of least degree always does.
func (x *Explicit) peel() []uint32 {
	degrees := make([]uint32, x.graph.Len())
	for v := range degrees {
		degrees[v] = uint32(x.graph.Degree(graph.Vertex(v)))
	}
	var queue graph.DegreeQueue
	queue.Reset(degrees)
	for range degrees {
		v, _ := queue.Pop()
		for _, w := range x.visit(graph.Vertex(v)) {
			if w != graph.None {
				queue.Decrement(uint32(w))
			}
		}
	}
	return queue.Order()
}
