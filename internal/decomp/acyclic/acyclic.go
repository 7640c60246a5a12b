// Package acyclic keeps an acyclic orientation of out-degree at most
// d = 2·α_max + 1, by Christiansen and Rotenberg's variant of Brodal and
// Fagerberg's flips (section 5).
//
// Its one move turns a vertex into a sink, which closes no directed cycle. An
// insert does that to one end of the edge, and then to every vertex left with
// more than d out-edges. Forest i is slot i of each vertex: a cycle there would
// be a directed one.
//
// The paper's amortised analysis takes d = 2·α_max + 2. It holds for this d too, by
// a comparison with an offline orientation of half edges (docs/architecture.md).
// Either needs an α_max that the arboricity never exceeds.
//
// The paper is told α_max. Here it is raised whenever a witness proves it too
// low, and flips that go on too long yield such a witness (cascade.go). A bound
// that was not given also falls again (review.go), which takes peelings of the whole
// graph: O(vertices + edges) in one update, and O(1) for each update or flip, amortised.
package acyclic

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/slots"
	"coppice/internal/graph"
)

// Engine implements decomp.Engine, decomp.Adopter, decomp.Recaller and decomp.Bounded.
//
// Between updates, only the slots below 2·alphaMax + 1 are in use, and alphaMax
// is at least the witnesses' bound. It is the one given, or one that they proved.
type Engine struct {
	slots.Store
	alphaMax  int
	given     bool
	spare     int // added to d, by the test that compares it with the 2·α_max + 2 of the paper's analysis
	witnesses decomp.Witnesses
	recalled  bool // the witnesses are a checkpoint's, for Adopt to count

	cascade  cascade
	reviewer reviewer
	work     work
}

// work counts what an engine has done.
type work struct {
	flips, searched  int // edges turned, and vertices and edges read for witnesses
	overflows        int // vertices made sinks by a cascade
	proofs, lowering int // bounds raised by a cascade's own witness, and bounds lowered
}

// New returns an empty engine for graphs of arboricity up to alphaMax. Given 0,
// it finds its own bound.
func New(alphaMax int) *Engine {
	return &Engine{alphaMax: alphaMax, given: alphaMax > 0}
}

// Insert implements decomp.Engine.
func (e *Engine) Insert(u, v graph.Vertex) {
	e.Add(u, v)
	e.witnesses.Count(u, v, 1)
	if e.witnesses.Bound() == 0 {
		e.offerEdge(u, v)
	}
	e.alphaMax = max(e.alphaMax, e.witnesses.Bound())

	// Either end will do. A busy one is a sink often, so it has few edges to turn.
	if e.Degree(u) > e.Degree(v) {
		u, v = v, u
	}
	e.makeSink(v)
	e.place(u, v)
	e.drain()
	e.suspect(u, v)
	e.review()
}

// Delete implements decomp.Engine.
func (e *Engine) Delete(u, v graph.Vertex) {
	e.Remove(u, v)
	e.witnesses.Count(u, v, -1)
	for f := 0; e.witnesses.Bound() == 0 && e.Edges > 0; f++ {
		if e.Forests[f].Size > 0 {
			e.offerEdge(e.AnyEdge(f))
		}
	}
	e.review()
}

// Witness implements decomp.Engine.
func (e *Engine) Witness() decomp.Witness { return e.witnesses.Best() }

// AlphaMax implements decomp.Bounded.
func (e *Engine) AlphaMax() int { return e.alphaMax }

// Work counts the elementary steps that go into finding moves and digits.
func (e *Engine) Work() int { return e.work.flips + e.work.searched + e.RootWork() }

// capacity returns d, the most out-edges that a vertex may keep.
func (e *Engine) capacity() int { return 2*e.alphaMax + 1 + e.spare }

// offer keeps w if it is the best witness so far, and raises the bound to it.
func (e *Engine) offer(w decomp.Witness) {
	e.witnesses.Offer(w)
	e.alphaMax = max(e.alphaMax, e.witnesses.Bound())
}

func (e *Engine) offerEdge(u, v graph.Vertex) {
	e.offer(decomp.Witness{Vertices: []graph.Vertex{u, v}, Edges: 1})
}
