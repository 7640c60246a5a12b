package rounding

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

const (
	// firstPeel is the size at which a ball is first worth peeling.
	firstPeel = 16
	// allowance is the steps that each update gives to improving the witness.
	allowance = 8
	// searchOverhead is what the least search costs, in steps.
	searchOverhead = 64
)

// Witness returns the best proof of a lower bound on the arboricity.
func (r *Rounding) Witness() decomp.Witness { return r.witnesses.Best() }

// Certify reports whether a witness proves that the rounded out-degree is at most
// ⌊stretch · α⌋, and looks for one if need be. It fails only when γ is too small:
// with enough copies the search succeeds, as in the proof that bounds the loads.
func (r *Rounding) Certify(stretch float64) bool {
	if r.copies.Order() == 0 {
		return true
	}
	r.improveWitness()
	want := max(r.witnesses.Bound(), 1)
	for int(stretch*float64(want)) < r.MaxOutDegree() {
		want++
	}
	if r.witnesses.Bound() >= want || r.search(want) {
		return true
	}
	r.Unproved++
	return false
}

// improveWitness looks for a better bound than the promise needs, as users read
// it. Later updates pay off each search before the next begins.
func (r *Rounding) improveWitness() {
	b := &r.ball
	if b.debt -= allowance; b.debt < 0 {
		before := b.work
		r.search(r.witnesses.Bound() + 1)
		b.debt = b.work - before + searchOverhead
	}
}

// ball is the scratch space of a search for a witness.
type ball struct {
	inside   graph.Marks
	vertices []graph.Vertex
	heads    []graph.Vertex
	peeler   decomp.Peeler
	work     int
	debt     int
}

// search grows a ball along copies from a vertex of the greatest out-degree. Load
// falls by at most η a step, so the ball is dense before long. It is peeled
// whenever it has doubled, and once the loads inside it prove that it will do.
func (r *Rounding) search(want int) bool {
	r.Searches++
	b := &r.ball
	b.inside.Reset(r.copies.Limit())
	b.vertices = append(b.vertices[:0], r.degrees.top())
	b.inside.Set(b.vertices[0], 0)
	load, peelAt := 0, firstPeel
	for i := 0; i < len(b.vertices); i++ { //nolint:intrange // the list grows in the loop
		r.expand(b.vertices[i])
		load += r.copies.Load(b.vertices[i])
		size := len(b.vertices)
		proved := (load+r.copies.Gamma()-1)/r.copies.Gamma() > (want-1)*(size-1)
		if proved || size >= peelAt || i == size-1 {
			w, work := b.peeler.Peel(undirected{r}, 0, size, b.vertices)
			b.work += work
			if r.witnesses.Offer(w); r.witnesses.Bound() >= want {
				return true
			}
			peelAt = 2 * size
		}
	}
	return false
}

func (r *Rounding) expand(v graph.Vertex) {
	b := &r.ball
	r.follower.Visit(v)
	known := len(b.vertices)
	for _, out := range r.copies.Out(v) {
		if !b.inside.Has(out.Head) {
			b.inside.Set(out.Head, 0)
			b.vertices = append(b.vertices, out.Head)
		}
	}
	slices.Sort(b.vertices[known:]) // the order of Out depends on when v was visited
	b.work += len(r.copies.Out(v))
}

// undirected implements decomp.Orientation. It lists each edge once: at its tail,
// or at its lower end if it is in H.
type undirected struct{ *Rounding }

func (g undirected) Limit() int                { return g.copies.Limit() }
func (g undirected) Degree(v graph.Vertex) int { return g.copies.Degree(v) }

func (g undirected) Out(v graph.Vertex) []graph.Vertex {
	g.follower.Visit(v)
	heads := g.ball.heads[:0]
	for _, out := range g.copies.Out(v) {
		if at := g.Place(out.Edge()); at.Tail == v || at.Refined && v < out.Head {
			heads = append(heads, out.Head)
		}
	}
	slices.Sort(heads)
	g.ball.heads = heads
	return heads
}
