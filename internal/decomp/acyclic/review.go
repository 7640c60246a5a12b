package acyclic

import (
	"math"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

const (
	// stepsPerCredit is the steps of peeling, of each kind, that an update or a flip pays for.
	stepsPerCredit = 2
	// suspectsKept bounds the seeds of a peeling around recent inserts.
	suspectsKept = 32
	// minPeelBudget keeps such a peeling from being too small to find anything.
	minPeelBudget = 256
)

// reviewer keeps the witness good although few updates start a cascade. It peels
// around recent inserts often and the whole graph seldom, each once the updates
// and flips since have paid for the last time.
type reviewer struct {
	decomp.Peeler
	updates         int
	nearDue, allDue int // in credit
	suspects        []graph.Vertex
}

func (e *Engine) credit() int { return stepsPerCredit * (e.reviewer.updates + e.work.flips) }

// suspect notes the tail of a new edge, if a better witness could hold the edge.
func (e *Engine) suspect(tail, head graph.Vertex) {
	if r := &e.reviewer; min(e.Degree(tail), e.Degree(head)) > e.witnesses.Bound() {
		if len(r.suspects) == suspectsKept {
			r.suspects = r.suspects[:copy(r.suspects, r.suspects[suspectsKept/2:])]
		}
		r.suspects = append(r.suspects, tail)
	}
}

// review ends an update, with any peeling that is due.
func (e *Engine) review() {
	r := &e.reviewer
	r.updates++
	if credit := e.credit(); credit >= r.allDue {
		e.peelAll()
		e.lowerBound()
	} else if credit >= r.nearDue && len(r.suspects) > 0 {
		e.peelNear()
	}
}

func (e *Engine) peelNear() {
	r, least := &e.reviewer, e.witnesses.Bound()+1
	slices.Reverse(r.suspects)
	w, work := r.Peel(e, least, max(4*least*least, minPeelBudget), r.suspects)
	e.offer(w)
	r.suspects, r.nearDue = r.suspects[:0], e.credit()+4*work
	e.work.searched += work
}

// peelAll leaves a witness within a factor of two of the best. It skips the
// vertices with too few edges to make the present one denser.
func (e *Engine) peelAll() {
	r, least := &e.reviewer, max(e.witnesses.Bound(), 1)
	var seeds []graph.Vertex
	for v := range graph.Vertex(e.Limit()) {
		if e.Degree(v) >= least {
			seeds = append(seeds, v)
		}
	}
	w, work := r.Peel(e, least, math.MaxInt, seeds)
	e.offer(w)
	work += e.Limit()
	r.allDue = e.credit() + 2*work
	e.work.searched += work
}

func (e *Engine) peelHint(hint []graph.Vertex) {
	hint = slices.DeleteFunc(slices.Clone(hint), func(v graph.Vertex) bool { return int(v) >= e.Limit() })
	w, _ := e.reviewer.Peel(e, 1, 2*len(hint), hint)
	e.offer(w)
}

// lowerBound lets a self-found bound fall to the witness, once that is a quarter
// below it. Any bound is safe to try, as a cascade either meets it or disproves
// it. It follows peelAll, so the same credit pays for its scan, and its flips put
// off the next time.
func (e *Engine) lowerBound() {
	if bound := e.witnesses.Bound(); !e.given && 4*bound <= 3*e.alphaMax && bound < e.alphaMax {
		e.alphaMax = bound
		e.work.lowering++
		before := e.credit()
		e.enforce()
		e.reviewer.allDue += 2 * (e.credit() - before)
	}
}
