// Package certified is the default engine. It keeps at most α + slack forests,
// α being the arboricity now, and holds a witness that proves it.
//
// As in Christiansen and Rotenberg's split into pseudoforests, a vertex has one
// out-edge slot in each forest. Here every forest is kept acyclic, so the slots
// are at once the orientation, the forests, and the parent pointers of the
// implicit colouring.
//
// An edge is placed by the first of these that works, each dearer than the last:
//
//   - a free slot at one of its ends (place.go);
//   - shifting a path of edges towards a free slot (shift.go);
//   - a new forest, if a witness allows one (evidence.go);
//   - an exact augmenting search, which either succeeds or ends in a witness
//     that allows a new forest (augment.go).
//
// Trees that grow deep are pruned (walks.go). When deletes thin the witness and
// no better one is near it, the last forest is closed by placing its edges again.
// There is no polylogarithmic worst case: an update can cost O(edges).
package certified

import (
	"iter"
	"math"

	"coppice/internal/decomp"
	"coppice/internal/decomp/slots"
	"coppice/internal/graph"
)

// Engine implements decomp.Engine and decomp.Adopter.
//
// Between updates, forests 0 to open-1 are exactly those that hold an edge, and
// open ≤ witnesses.Bound() + slack.
type Engine struct {
	slots.Store
	slack     int
	open      int // edges are placed only in the forests below this
	closing   int // 1 while the forest numbered open is being emptied, and otherwise 0
	witnesses decomp.Witnesses
	peeling   peeling
	blocked   []graph.Vertex // in each forest, the last root whose slot would have closed a cycle
	longest   walk           // since the last pruning
	searched  int            // slots and vertices read by searches and peelings

	// The rest is scratch space.
	shifter   shifter
	augmenter augmenter
	seen      graph.Marks    // of both searches
	offered   []graph.Vertex // as a witness
	shallower []int          // the forests that prune may move an edge to
	ahead     []walk         // of Prefetch
}

// New returns an empty engine that keeps at most α + slack forests.
func New(slack int) *Engine {
	return &Engine{slack: min(slack, math.MaxUint16)}
}

// Insert implements decomp.Engine.
func (e *Engine) Insert(u, v graph.Vertex) {
	e.Add(u, v)
	e.witnesses.Count(u, v, 1)
	if !e.placeAtEnds(u, v) {
		e.makeRoom(u, v)
		e.settle()
	}
	if e.longest.depth > tooDeep {
		e.prune()
	}
}

// Delete implements decomp.Engine.
func (e *Engine) Delete(u, v graph.Vertex) {
	e.Remove(u, v)
	e.peeling.deletes++
	e.witnesses.Count(u, v, -1)
	if e.Emptied || e.open > e.allowed() {
		e.settle()
	}
}

// Adopt implements decomp.Adopter.
func (e *Engine) Adopt(edges iter.Seq[decomp.Placement], hint []graph.Vertex) {
	e.Load(edges)
	for range e.Forests {
		e.openForest()
	}
	e.fillGaps()
	e.findFirstWitness(hint)
	e.settle()
}

// Witness implements decomp.Engine.
func (e *Engine) Witness() decomp.Witness { return e.witnesses.Best() }

// Work counts the elementary steps that go into finding moves.
func (e *Engine) Work() int { return e.searched + e.RootWork() }

// allowed returns how many forests the witnesses justify. Slack counts only on
// top of a witness, so a graph with an edge always has one.
func (e *Engine) allowed() int {
	if bound := e.witnesses.Bound(); bound > 0 {
		return bound + e.slack
	}
	return 0
}

func (e *Engine) openForest() {
	e.Forests = graph.Extend(e.Forests, e.open)
	e.blocked = graph.Extend(e.blocked, e.open)
	e.open++
	e.Emptied = true
}

// makeRoom places an edge that placeAtEnds could not.
func (e *Engine) makeRoom(u, v graph.Vertex) {
	for !e.placeByShifts(u, v) {
		if e.open >= e.allowed() && e.augment(u, v) {
			return
		}
		e.openForest()
		if e.placeAtEnds(u, v) {
			return
		}
	}
}

// settle restores the engine's invariant.
func (e *Engine) settle() {
	for e.fillGaps(); e.open > e.allowed(); e.fillGaps() {
		if e.witnesses.Bound() == 0 {
			tail, head := e.AnyEdge(e.open - 1)
			e.witnesses.Offer(decomp.Witness{Vertices: []graph.Vertex{tail, head}, Edges: 1})
		} else if !e.mendWitness() {
			e.closeLastForest()
		}
	}
}

// closeLastForest places the last forest's edges in the others. It stops early
// if that turns up a witness good enough to open the forest again.
func (e *Engine) closeLastForest() {
	e.open, e.closing = e.open-1, 1
	for last := e.open; e.open == last && e.Forests[last].Size > 0; {
		tail, head := e.AnyEdge(last)
		e.Cut(tail, last)
		if !e.placeAtEnds(tail, head) {
			e.makeRoom(tail, head)
		}
		e.Trim(tail)
	}
	e.closing = 0
}

// fillGaps keeps the forests in use numbered from 0 without a gap, so that digit
// i of an implicit colour belongs to forest i. One edge is enough to fill a gap.
func (e *Engine) fillGaps() {
	if !e.Emptied {
		return
	}
	for f := 0; f < e.open; f++ {
		for e.open > f && e.Forests[e.open-1].Size == 0 {
			e.open--
		}
		if f < e.open && e.Forests[f].Size == 0 {
			tail, head := e.AnyEdge(e.open - 1)
			e.Cut(tail, e.open-1)
			e.Link(tail, head, f)
		}
	}
	e.Emptied = false
}
