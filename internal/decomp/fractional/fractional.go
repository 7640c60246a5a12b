// Package fractional is the engine of the paper's Theorem 1 and its colouring
// corollary: out-degree at most ⌊(1+ε)α⌋ + 2, in one forest and at most ⌊(1+ε)α⌋
// pseudoforests, with an implicit colouring in 2·3^((1+ε)α) colours.
//
// Forest 0 is the refinement, and forest i + 1 is pseudoforest i.
package fractional

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/pseudoforest"
	"coppice/internal/graph"
)

const refinement = 0

// Engine implements decomp.Engine.
type Engine struct {
	decomp.Log
	*Orientation
	split   *pseudoforest.Split
	forests []int32 // by edge
}

// New returns an empty engine; the parameters are those of NewOrientation.
func New(epsilon float64, gamma int) *Engine {
	e := &Engine{}
	e.Orientation = NewOrientation(epsilon, gamma, splitter{e})
	e.split = pseudoforest.New(func(at pseudoforest.Spot) {
		e.place(e.rounding.Find(at.Tail, at.Head), at.Tail, at.Head, at.Part+1)
	}, nil)
	return e
}

// AppendOut implements decomp.Engine.
func (e *Engine) AppendOut(dst []decomp.Placement, v graph.Vertex) []decomp.Placement {
	e.Heads(v, func(id graph.EdgeID, head graph.Vertex) {
		dst = append(dst, decomp.Placement{From: v, To: head, Forest: uint32(e.forests[id])})
	})
	return dst
}

// Digit implements decomp.Engine, in O(log n) amortised time.
func (e *Engine) Digit(v graph.Vertex, forest uint32) byte {
	if forest == refinement {
		return byte(e.rounding.Depth(v) & 1)
	}
	if e.split.Closes(v, int(forest)-1) {
		return 2
	}
	return byte(e.split.Depth(v, int(forest)-1) & 1)
}

// Work counts elementary steps.
func (e *Engine) Work() int { return e.Orientation.Work() + e.split.Work() }

func (e *Engine) place(id graph.EdgeID, tail, head graph.Vertex, forest int) {
	e.forests = graph.Extend(e.forests, id)
	e.forests[id] = int32(forest)
	e.Record(tail, head, forest)
}

// splitter implements Observer.
type splitter struct{ *Engine }

func (e splitter) Pointed(id graph.EdgeID, tail, head graph.Vertex, refined bool) {
	if refined {
		e.place(id, tail, head, refinement)
	} else {
		e.split.Add(tail, head)
	}
}

func (e splitter) Unrounded(id graph.EdgeID, tail graph.Vertex) {
	e.split.Remove(tail, int(e.forests[id])-1)
}
