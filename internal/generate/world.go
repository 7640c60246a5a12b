package generate

import (
	"math/rand/v2"

	"coppice/internal/event"
)

type edge struct{ u, v int32 }

type change struct {
	op event.Op
	edge
}

// A world is what a model works with: chance, a size, and a place for its changes.
type world struct {
	random   *rand.Rand
	vertices int32
	changes  []change // of the current step
	events   int64    // changes ever made
}

func (w *world) emit(op event.Op, e edge) {
	w.changes = append(w.changes, change{op, e})
	w.events++
}

func (w *world) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *world) anyVertex() int32 { return w.random.Int32N(w.vertices) }

// An edgeSet is a simple graph that emits its changes. Each takes constant time.
type edgeSet struct {
	world   *world
	edges   []edge
	present map[edge]struct{}
}

func newEdgeSet(w *world) edgeSet {
	return edgeSet{world: w, present: map[edge]struct{}{}}
}

// insert does nothing for a loop or an edge that is present.
func (s *edgeSet) insert(u, v int32) {
	e := edge{min(u, v), max(u, v)}
	if _, found := s.present[e]; found || u == v {
		return
	}
	s.present[e] = struct{}{}
	s.edges = append(s.edges, e)
	s.world.emit(event.Insert, e)
}

// deleteAny deletes a random edge. The set must not be empty.
func (s *edgeSet) deleteAny() {
	i, last := s.world.random.IntN(len(s.edges)), len(s.edges)-1
	e := s.edges[i]
	s.edges[i] = s.edges[last]
	s.edges = s.edges[:last]
	delete(s.present, e)
	s.world.emit(event.Delete, e)
}
