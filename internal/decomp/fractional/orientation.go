package fractional

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// By default an orientation starts with so many copies, which are valid within so much load. An update
// turns about γ/η chains, so it starts coarse, and γ doubles until a witness proves the bound.
const practicalGamma, practicalEta = 64, 32

// Observer is told as the edges of an Orientation come, go and turn.
type Observer interface {
	// Pointed reports an edge's direction, and whether it is in the refinement. A
	// rounded edge is Unrounded before it is pointed again or deleted.
	Pointed(e graph.EdgeID, tail, head graph.Vertex, refined bool)
	Unrounded(e graph.EdgeID, tail graph.Vertex)
}

// Orientation is the paper's Theorem 1: an explicit orientation of out-degree at
// most ⌊(1+ε)α⌋ + 2, α being the arboricity now.
//
// Rounded edges make up the first term. The refinement H, a forest, makes up the
// second: its light edges point to the root and its heavy edges stay as they are,
// so a vertex has two out-edges at most, and a change to H turns O(log n).
type Orientation struct {
	rounding *rounding.Rounding
	stretch  float64
	observer Observer
	h        graph.HeavyForest
	tails    []graph.Vertex // by edge
}

// NewOrientation returns an empty orientation. gamma is a number of copies,
// rounding.DefaultGamma or rounding.PaperGamma.
func NewOrientation(epsilon float64, gamma int, observer Observer) *Orientation {
	o := &Orientation{stretch: 1 + epsilon, observer: observer}
	fine, eta := epsilon/20, 1 // the proof's ε′ and η
	if gamma == rounding.DefaultGamma {
		eta = practicalEta
	}
	o.rounding = rounding.New(rounding.ChooseGamma(gamma, practicalGamma, 1/(fine*fine)), eta, follower{o})
	o.h.OnLight = o.pointLight
	return o
}

// Insert adds an edge.
func (o *Orientation) Insert(u, v graph.Vertex) {
	o.rounding.Insert(u, v)
	o.certify()
}

// Delete removes an edge.
func (o *Orientation) Delete(u, v graph.Vertex) {
	o.rounding.Delete(u, v)
	o.certify()
}

// Heads calls visit for each out-edge of v.
func (o *Orientation) Heads(v graph.Vertex, visit func(e graph.EdgeID, head graph.Vertex)) {
	for _, out := range o.rounding.Fractional().Out(v) { // an edge has copies the way it points
		if o.tails[out.Edge()] == v {
			visit(out.Edge(), out.Head)
		}
	}
}

// Witness returns the proof that the out-degree is within its bound.
func (o *Orientation) Witness() decomp.Witness { return o.rounding.Witness() }

// Work counts elementary steps.
func (o *Orientation) Work() int { return o.rounding.Work() + o.h.Work }

func (o *Orientation) certify() {
	for !o.rounding.Certify(o.stretch) {
		o.rounding.Double()
	}
}

func (o *Orientation) point(e graph.EdgeID, tail, head graph.Vertex, refined bool) {
	o.tails[e] = tail
	o.observer.Pointed(e, tail, head, refined)
}

func (o *Orientation) pointLight(child, parent graph.Vertex) {
	if e := o.rounding.Find(child, parent); o.tails[e] != child {
		o.point(e, child, parent, true)
	}
}

// follower implements rounding.Follower.
type follower struct{ *Orientation }

func (follower) Visit(graph.Vertex)  {}
func (follower) Loaded(graph.Vertex) {}

func (o follower) Leave(e graph.EdgeID, at rounding.Place) {
	if !at.Refined {
		o.observer.Unrounded(e, at.Tail)
		return
	}
	child, parent := o.rounding.Ends(e)
	if o.h.Parent(child) != parent {
		child = parent
	}
	o.h.Cut(child)
}

func (o follower) Enter(e graph.EdgeID, at rounding.Place) {
	o.tails = graph.Extend(o.tails, e)
	if !at.Refined {
		o.point(e, at.Tail, o.rounding.Other(e, at.Tail), false)
		return
	}
	child, parent := o.rounding.Ends(e)
	if o.tails[e] == parent { // keep the direction that it had
		child, parent = parent, child
	}
	o.point(e, child, parent, true)
	o.h.Evert(child)
	o.h.Link(child, parent)
}
