// Package decomp defines what an engine is, and holds what engines share: the
// log of their changes, and the witness that proves a lower bound.
//
// An engine keeps a changing graph oriented and split into forests. It does no
// I/O, has no clock and no randomness, and returns its changes as data. Each
// one is in a sub-package.
package decomp

import (
	"iter"

	"coppice/internal/graph"
)

// Placement says which way an edge points and which forest holds it.
type Placement struct {
	From, To graph.Vertex
	Forest   uint32
}

// Move is an edge entering a placement, or leaving it.
type Move struct {
	Placement
	Leaves bool
}

// Engine keeps its promise after every Insert and Delete. The caller keeps the
// graph simple, and vertex indices small, as engines index arrays by them.
type Engine interface {
	// Insert adds an edge that is absent and no self-loop.
	Insert(u, v graph.Vertex)
	// Delete removes an edge that is present.
	Delete(u, v graph.Vertex)
	// Changes returns the moves made since it was last called, oldest first. The
	// slice is good until the next update.
	//
	// In a Parented or Tracked engine each edge's moves alternate: it enters a
	// placement, leaves that one, enters another, and leaves the last when it is
	// deleted. Any other engine logs only the entries.
	Changes() []Move
	// AppendOut appends the out-edges of v.
	AppendOut(dst []Placement, v graph.Vertex) []Placement
	// Digit returns v's digit of the implicit colour for a forest in use: 0 or 1,
	// or 2 at the root of a pseudotree. The ends of each of that forest's edges
	// have different digits.
	Digit(v graph.Vertex, forest uint32) byte
	// Witness returns the best proof of a lower bound that the engine has.
	Witness() Witness
}

// Adopter is an engine that can take up a state that it published, unchanged.
type Adopter interface {
	// Adopt fills an empty engine. hint holds the vertices of an earlier witness,
	// if one is known. Taking up an edge is no move, but whatever Adopt must then
	// move to keep the engine's promise comes out of Changes, its leaving first.
	// It may read the edges more than once.
	Adopt(edges iter.Seq[Placement], hint []graph.Vertex)
}

// Parented is an engine whose out-edges are the parent pointers of its forests, and whose digits
// are the parities of the depths that those give.
type Parented interface {
	// Parent returns the head of v's edge in a forest, or graph.None. It changes nothing.
	Parent(v graph.Vertex, forest int) graph.Vertex
}

// Bounded is an engine that works to a bound on the arboricity, and raises it
// when the graph proves it too low.
type Bounded interface {
	// AlphaMax returns the bound in force now, or 0 if there is none.
	AlphaMax() int
}

// AlphaMaxOf returns the bound that an engine works to, or 0 if it has none.
func AlphaMaxOf(engine Engine) int {
	if bounded, ok := engine.(Bounded); ok {
		return bounded.AlphaMax()
	}
	return 0
}

// Counted is an engine that counts its elementary steps, such as an edge read or a rotation in a
// tree. The count is the same on every machine.
type Counted interface {
	Engine
	Work() int
}

// Prefetcher is an engine that is faster for seeing its next updates beforehand.
type Prefetcher interface {
	// Prefetch only warms the processor's cache.
	Prefetch(updates []graph.Update)
}

// BatchSize is how many updates are worth passing to Apply at once: enough for their
// cache misses to overlap, and few enough for what they touch to stay cached.
const BatchSize = 256

// Apply makes the updates, one after the other.
func Apply(e Engine, updates []graph.Update) {
	if p, ok := e.(Prefetcher); ok {
		p.Prefetch(updates)
	}
	for _, up := range updates {
		if up.Insert {
			e.Insert(up.U, up.V)
		} else {
			e.Delete(up.U, up.V)
		}
	}
}

// Log collects moves. An engine embeds it to get its Changes method.
type Log struct{ moves []Move }

// Record notes where an edge now is.
func (l *Log) Record(from, to graph.Vertex, forest int) {
	l.moves = append(l.moves, Move{Placement{from, to, uint32(forest)}, false})
}

// RecordLeaving notes where an edge no longer is.
func (l *Log) RecordLeaving(from, to graph.Vertex, forest int) {
	l.moves = append(l.moves, Move{Placement{from, to, uint32(forest)}, true})
}

// Changes empties the log, and returns what it held.
func (l *Log) Changes() []Move {
	changes := l.moves
	l.moves = l.moves[:0]
	return changes
}
