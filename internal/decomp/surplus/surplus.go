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
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// practicalGamma is the default number of copies to start with, given a bound.
const practicalGamma = 32

// Engine implements decomp.Engine.
type Engine struct {
	decomp.Log
	published  graph.Edges
	directions *fractional.Orientation
	active     *forests
	scheduler  *scheduler // nil when there is a bound on the arboricity
	alphaMax   int
}

// New returns an empty engine. epsilon governs the out-degree, and gamma is a number
// of copies, rounding.DefaultGamma or rounding.PaperGamma. With an alphaMax of 0 the
// engine keeps several copies of the graph, for several estimates of the arboricity.
func New(epsilon float64, gamma, alphaMax int) *Engine {
	e := &Engine{alphaMax: alphaMax}
	e.directions = fractional.NewOrientation(epsilon, gamma, director{e})
	if alphaMax > 0 {
		inverse := 10 * float64(alphaMax+1) // of the proof's ε′
		e.activate(newForests(rounding.ChooseGamma(gamma, practicalGamma, inverse*inverse), 1))
		return e
	}
	e.scheduler = newScheduler(func(limit, eta int) *forests {
		return newForests(scheduledGamma(gamma, limit, eta), eta)
	})
	e.activate(e.scheduler.choose(&e.published))
	return e
}

// Insert implements decomp.Engine.
func (e *Engine) Insert(u, v graph.Vertex) {
	e.published.Add(u, v)
	e.Record(u, v, refinement)
	e.directions.Insert(u, v)
	if e.scheduler != nil {
		e.scheduler.insert(u, v)
	} else {
		e.active.insert(u, v)
	}
	e.finish()
}

// Delete implements decomp.Engine.
func (e *Engine) Delete(u, v graph.Vertex) {
	e.directions.Delete(u, v)
	if e.scheduler != nil {
		e.scheduler.delete(u, v)
	} else {
		e.active.delete(u, v)
	}
	e.published.Remove(e.published.Find(u, v))
	e.finish()
}

// AppendOut implements decomp.Engine.
func (e *Engine) AppendOut(dst []decomp.Placement, v graph.Vertex) []decomp.Placement {
	e.directions.Heads(v, func(_ graph.EdgeID, head graph.Vertex) {
		dst = append(dst, decomp.Placement{From: v, To: head, Forest: uint32(e.edge(v, head).Forest)})
	})
	return dst
}

// Digit implements decomp.Engine, in O(log n) amortised time, or O(α) for forest 1.
func (e *Engine) Digit(v graph.Vertex, forest uint32) byte { return e.active.digit(v, int(forest)) }

// Witness implements decomp.Engine. It proves both the forests and the out-degree.
func (e *Engine) Witness() decomp.Witness {
	w := e.active.rounding.Witness()
	if other := e.directions.Witness(); other.Bound() > w.Bound() {
		return other
	}
	return w
}

// AlphaMax returns the bound on the arboricity, which is raised whenever a witness
// disproves it, or 0 if there is none.
func (e *Engine) AlphaMax() int { return e.alphaMax }

func (e *Engine) edge(u, v graph.Vertex) *graph.Edge { return e.published.At(e.published.Find(u, v)) }

func (e *Engine) finish() {
	if e.scheduler == nil {
		e.active.certify()
		e.alphaMax = max(e.alphaMax, e.Witness().Bound())
		return
	}
	if chosen := e.scheduler.choose(&e.published); chosen != e.active {
		e.activate(chosen)
	}
	e.active.certify()
}

// activate publishes the forests of another copy from now on.
func (e *Engine) activate(f *forests) {
	if e.active != nil {
		e.active.moved = func(graph.Vertex, graph.Vertex, int) {}
	}
	e.active, f.moved = f, e.move
	for _, edge := range e.published.All() {
		e.move(edge.From, edge.To, f.forestOf(f.rounding.Find(edge.From, edge.To)))
	}
}

func (e *Engine) move(u, v graph.Vertex, forest int) {
	if edge := e.edge(u, v); int(edge.Forest) != forest {
		edge.Forest = uint16(forest)
		e.Record(edge.From, edge.To, forest)
	}
}

// director implements fractional.Observer.
type director struct{ *Engine }

func (director) Unrounded(graph.EdgeID, graph.Vertex) {}

func (e director) Pointed(_ graph.EdgeID, tail, head graph.Vertex, _ bool) {
	if edge := e.edge(tail, head); edge.From != tail {
		edge.From, edge.To = tail, head
		e.Record(tail, head, int(edge.Forest))
	}
}
