// Package surplus is the engine of the paper's main theorem: at most α + 2 forests,
// α being the arboricity now, and so an implicit colouring in 4·2^α colours.
//
// A rounded fractional orientation is split into at most α pseudoforests. One edge
// of each of their cycles goes to the surplus graph (graph.go), which moves keep a
// forest (moves.go). Moves invert cycles, and do so lazily (invert.go), so that
// orientation cannot be published cheaply. The published directions are those of a
// separate fractional.Orientation.
//
// Forest 0 is the refinement, forest 1 the surplus graph, and forest i + 2 the rest
// of pseudoforest i.
package surplus

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/fractional"
	"coppice/internal/graph"
)

// Engine implements decomp.Engine.
type Engine struct {
	decomp.Log
	scheduler
	directions *fractional.Orientation
	alphaMax   int
	witnessed  []graph.Vertex // the vertices that Witness last returned
}

// New returns an empty engine. epsilon governs the out-degree, and gamma is a number
// of copies, rounding.DefaultGamma or rounding.PaperGamma. With an alphaMax of 0 the
// engine follows the arboricity, and rebuilds its forests to suit it.
func New(epsilon float64, gamma, alphaMax int) *Engine {
	e := &Engine{alphaMax: alphaMax}
	e.directions = fractional.NewOrientation(epsilon, gamma, director{e})
	e.publish = func(edge *graph.Edge) { e.Record(edge.From, edge.To, int(edge.Forest)) }
	if e.fixed, e.tuning = alphaMax > 0, scaled(gamma); e.fixed {
		e.tuning = bounded(gamma)
	}
	e.lowest = firstLimit(gamma, alphaMax)
	e.start(e.lowest)
	return e
}

// Insert implements decomp.Engine.
func (e *Engine) Insert(u, v graph.Vertex) {
	e.Record(u, v, refinement)
	e.insert(u, v)
	e.directions.Insert(u, v)
	e.raiseAlphaMax()
}

// Delete implements decomp.Engine.
func (e *Engine) Delete(u, v graph.Vertex) {
	e.directions.Delete(u, v)
	e.delete(u, v)
	e.raiseAlphaMax()
}

// AppendOut implements decomp.Engine.
func (e *Engine) AppendOut(dst []decomp.Placement, v graph.Vertex) []decomp.Placement {
	e.directions.Heads(v, func(_ graph.EdgeID, head graph.Vertex) {
		dst = append(dst, decomp.Placement{From: v, To: head, Forest: uint32(e.edge(v, head).Forest)})
	})
	return dst
}

// Digit implements decomp.Engine, in O(log n) amortised time, or O(α) for forest 1.
func (e *Engine) Digit(v graph.Vertex, forest uint32) byte {
	number := e.active.names.number(v)
	if number == graph.None {
		return 0
	}
	return e.active.digit(number, int(forest))
}

// Witness implements decomp.Engine. It proves both the forests and the out-degree.
func (e *Engine) Witness() decomp.Witness {
	if w := e.directions.Witness(); w.Bound() >= e.active.rounding.Witness().Bound() {
		return w
	}
	w := e.active.witness(e.witnessed[:0])
	e.witnessed = w.Vertices
	return w
}

// AlphaMax returns the bound on the arboricity, which is raised whenever a witness
// disproves it, or 0 if there is none.
func (e *Engine) AlphaMax() int { return e.alphaMax }

// Work counts elementary steps.
func (e *Engine) Work() int { return e.directions.Work() + e.scheduler.Work() }

func (e *Engine) raiseAlphaMax() {
	if e.fixed {
		e.alphaMax = max(e.alphaMax, e.active.rounding.Witness().Bound(), e.directions.Witness().Bound())
	}
}

// director implements fractional.Observer.
type director struct{ *Engine }

func (director) Unrounded(graph.EdgeID, graph.Vertex) {}

func (e director) Pointed(_ graph.EdgeID, tail, head graph.Vertex, _ bool) {
	if edge := e.edge(tail, head); edge.From != tail {
		edge.From, edge.To = tail, head
		e.publish(edge)
	}
}
