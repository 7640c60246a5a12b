// Package rounding turns a fractional orientation into a whole one (section 3 of
// the paper).
//
// Edges whose copies are split between their ends form the refinement H, which is
// kept a forest by shifting copies around each cycle that appears. Every other edge
// is rounded to the way that nearly all its copies point.
package rounding

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/balance"
	"coppice/internal/graph"
)

// The paper's δ and μ, in copies. Its lemmas need δ > 1 + μ and μ > 1. An edge with
// more than Delta copies each way is in H, and one in H has at least Delta − Mu.
const (
	Delta = 4
	Mu    = 2
)

// Place says where an edge is: in H, or rounded to point away from Tail. The zero
// value is nowhere.
type Place struct {
	Tail    graph.Vertex
	Refined bool
}

// Follower builds on a rounding, and is told as edges change places. In each round
// of changes every Leave comes before any Enter, so out-degrees never overshoot.
type Follower interface {
	Leave(e graph.EdgeID, at Place)
	Enter(e graph.EdgeID, at Place)
	// Visit and Loaded are as in balance.Access, for a follower that inverts
	// cycles lazily.
	Visit(v graph.Vertex)
	Loaded(v graph.Vertex)
}

// Counters say how often each step has been taken.
type Counters struct {
	Cancelled int // cycles in H removed by a shift
	Dropped   int // cycles in H that had an edge free to leave
	Repairs   int // invalid edges repaired
	Doublings int // of γ
	Unproved  int // bounds that Certify found no witness for, each of which forces a doubling
	Searches  int // for a witness
}

// Rounding is a fractional orientation, its refinement and the rounded rest.
type Rounding struct {
	Counters
	copies   *balance.Orientation
	follower Follower
	gamma    Gamma

	// h holds H. An edge's weight is its copies one way less those the other, and
	// is the only exact record of them until the edge is touched.
	h       graph.PathTrees
	edges   []edge
	touched []graph.EdgeID
	degrees degrees

	witnesses decomp.Witnesses
	ball      ball
}

type edge struct {
	at      Place          // as the follower knows it
	inH     graph.PathEdge // or 0
	touched bool           // its copies are exact, and its place is to be reviewed
}

// New returns an empty rounding whose copies are valid within eta.
func New(gamma Gamma, eta int, follower Follower) *Rounding {
	r := &Rounding{follower: follower, gamma: gamma}
	r.copies = balance.New(gamma.start(), eta, access{r, follower})
	return r
}

// Fractional returns the fractional orientation, for reading. The copies that it
// has for an edge of H may be out of date; see Copies.
func (r *Rounding) Fractional() *balance.Orientation { return r.copies }

// Find returns the edge between u and v, or graph.NoEdge.
func (r *Rounding) Find(u, v graph.Vertex) graph.EdgeID { return r.copies.Edges().Find(u, v) }

// Ends returns the ends of an edge, in no particular order.
func (r *Rounding) Ends(e graph.EdgeID) (u, v graph.Vertex) {
	ends := r.copies.Edges().At(e)
	return ends.From, ends.To
}

// Other returns the end of e that is not v.
func (r *Rounding) Other(e graph.EdgeID, v graph.Vertex) graph.Vertex {
	return r.copies.Edges().At(e).Other(v)
}

// Place returns where an edge is.
func (r *Rounding) Place(e graph.EdgeID) Place { return r.edges[e].at }

// Copies returns how many copies of e point away from v, between updates.
func (r *Rounding) Copies(e graph.EdgeID, v graph.Vertex) int {
	if inH := r.edges[e].inH; inH != 0 {
		return r.copiesOf(r.h.Weight(inH, v))
	}
	return r.copies.Copies(e, v)
}

// MaxOutDegree returns the most rounded edges that any vertex is the tail of.
func (r *Rounding) MaxOutDegree() int { return r.degrees.max() }

// Depth returns v's depth in H, under a rooting that lasts until the next update.
func (r *Rounding) Depth(v graph.Vertex) int { return r.h.Depth(v) }

// Work counts elementary steps.
func (r *Rounding) Work() int { return r.copies.Work + r.h.Work + r.ball.work }

// Insert adds an edge.
func (r *Rounding) Insert(u, v graph.Vertex) {
	r.witnesses.Count(u, v, 1)
	r.copies.Insert(u, v)
	r.degrees.enrol(u)
	r.degrees.enrol(v)
	r.settle()
	for r.copies.Gamma() < r.gamma.least(r.copies.Order()) {
		r.Double()
	}
}

// Delete removes an edge.
func (r *Rounding) Delete(u, v graph.Vertex) {
	r.witnesses.Count(u, v, -1)
	e := r.Find(u, v)
	r.follower.Visit(u)
	r.touch(e)
	r.unrefine(e)
	r.leave(e)
	r.copies.Delete(e)
	r.edges[e] = edge{}
	r.settle()
	for _, end := range [...]graph.Vertex{u, v} {
		if r.copies.Degree(end) == 0 {
			r.degrees.forget(end)
		}
	}
}

// Invert records that a rounded edge was on a cycle that has been inverted: γ − δ
// of its copies have turned, so it now rounds the other way. The follower is not
// told. Inverting twice restores the copies, so only the parity matters.
func (r *Rounding) Invert(e graph.EdgeID) {
	tail := r.edges[e].at.Tail
	r.copies.SetCopies(e, tail, r.copies.Copies(e, tail)-(r.copies.Gamma()-Delta))
	r.edges[e].at.Tail = r.Other(e, tail)
}

// Repair makes valid those of the edges that inversions have left invalid.
func (r *Rounding) Repair(edges []graph.EdgeID) {
	for _, e := range edges {
		if r.copies.Repair(e) {
			r.Repairs++
		}
	}
	r.settle()
}

// Double doubles γ, which costs about as much as inserting every edge.
func (r *Rounding) Double() {
	r.Doublings++
	r.copies.Double()
	r.settle()
}

// access implements balance.Access.
type access struct {
	r *Rounding
	Follower
}

func (a access) Touch(e graph.EdgeID) { a.r.touch(e) }
