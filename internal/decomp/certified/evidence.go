package certified

import (
	"math"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

const (
	// minPeelBudget keeps peelings from being too small to find anything.
	minPeelBudget = 256
	// searchPerPeel is the steps of search that pay for one step of peeling.
	searchPerPeel = 4
	// mendPerDelete is the edges of a thinned witness that a delete pays to peel again.
	mendPerDelete = 4
	// scratchLimit bounds the memory that is kept only to save time: the edges of a
	// witness to mend, and the length of a list of all vertices.
	scratchLimit = 1 << 16
)

// peeling schedules the search for better witnesses. Searches grow long well
// before one fails, and a better witness ends that by allowing another forest.
// So searches pay for peelings, and each fruitless peeling doubles the budget of
// the next, until one takes in all that it can reach.
type peeling struct {
	decomp.Peeler
	credit  int // steps of search since the last peeling
	budget  int
	deletes int // since a witness was last mended
}

// spend accounts for steps of search on behalf of the unplaced edge uv.
func (e *Engine) spend(steps int, u, v graph.Vertex) {
	p := &e.peeling
	e.searched += steps
	if p.credit += steps; p.credit > searchPerPeel*max(p.budget, minPeelBudget) {
		e.peelAround(u, v)
	}
	if e.Edges > e.witnesses.Bound()*e.Limit() && p.credit > e.Limit()/8 {
		e.offerEverything()
	}
}

// offerEverything offers the whole graph, which is about the best witness there
// is when the edges are spread evenly, and far cheaper than a peeling of it.
func (e *Engine) offerEverything() {
	all := slices.Grow(e.offered[:0], e.Limit())
	for v := range graph.Vertex(e.Limit()) {
		if e.Degree(v) > 0 {
			all = append(all, v)
		}
	}
	e.witnesses.Offer(decomp.Witness{Vertices: all, Edges: e.Edges})
	e.peeling.credit, e.peeling.budget = 0, 0
	e.searched += e.Limit()
	if len(all) <= scratchLimit {
		e.offered = all
	}
}

func (e *Engine) peelAround(u, v graph.Vertex) {
	p := &e.peeling
	before := e.witnesses.Bound()
	w, work := p.Peel(&e.Store, before, max(p.budget, minPeelBudget), []graph.Vertex{u, v})
	e.offerWith(w, u, v)
	e.searched += work
	p.credit, p.budget = 0, 2*work
	if e.witnesses.Bound() > before {
		p.budget = work
	}
}

// mendWitness peels in and around a witness that deletes have thinned, and reports
// whether that justifies the open forests again. The dense group has often only
// drifted, and closing a forest would then move many edges for nothing.
func (e *Engine) mendWitness() bool {
	p, thinned := &e.peeling, e.witnesses.Best()
	if thinned.Edges > min(mendPerDelete*p.deletes, scratchLimit) {
		return false
	}
	p.deletes = 0
	least := thinned.Bound() + 1
	w, work := p.Peel(&e.Store, least, 2*(least+1)*len(thinned.Vertices), thinned.Vertices)
	e.searched += work
	e.witnesses.Offer(w)
	return e.open <= e.allowed()
}

// offerWith offers a witness whose count lacks the unplaced edge uv.
func (e *Engine) offerWith(w decomp.Witness, u, v graph.Vertex) {
	if slices.Contains(w.Vertices, u) && slices.Contains(w.Vertices, v) {
		w.Edges++
	}
	e.witnesses.Offer(w)
}

// offerSaturated offers the vertices that a failed augmenting search reached. It
// counts their edges afresh, as a forest that is being closed may hold some.
func (e *Engine) offerSaturated(vertices []graph.Vertex, u, v graph.Vertex) {
	w := decomp.Witness{Vertices: vertices}
	for _, tail := range vertices {
		for _, head := range e.Out(tail) {
			if e.augmenter.reached.Has(head) {
				w.Edges++
			}
		}
	}
	e.offerWith(w, u, v)
}

// findFirstWitness justifies adopted forests: by the hint or the whole graph if
// one will do, and otherwise by peeling the whole graph.
func (e *Engine) findFirstWitness(hint []graph.Vertex) {
	if e.witnesses.Offer(e.witnessOf(hint)); e.open <= e.allowed() {
		return
	}
	if e.offerEverything(); e.open <= e.allowed() {
		return
	}
	var peeler decomp.Peeler // not kept, as it may grow to the size of the graph
	all := make([]graph.Vertex, e.Limit())
	for v := range all {
		all[v] = graph.Vertex(v)
	}
	w, _ := peeler.Peel(&e.Store, max(e.open-e.slack-1, 1), math.MaxInt, all)
	e.witnesses.Offer(w)
}

// witnessOf counts the edges among some vertices, which may repeat or be unknown.
func (e *Engine) witnessOf(vertices []graph.Vertex) (w decomp.Witness) {
	member := make([]bool, e.Limit())
	w.Vertices = make([]graph.Vertex, 0, len(vertices))
	for _, v := range vertices {
		if v != graph.None && int(v) < len(member) && !member[v] {
			member[v], w.Vertices = true, append(w.Vertices, v)
		}
	}
	for _, tail := range w.Vertices {
		for _, head := range e.Out(tail) {
			if member[head] {
				w.Edges++
			}
		}
	}
	return w
}
