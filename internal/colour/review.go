package colour

import "coppice/internal/graph"

const (
	// creditPerUpdate is how many neighbours an update pays for reviews to read.
	creditPerUpdate = 28
	// creditPerColour is what a delete pays on top, for each colour in use. The
	// more there are, the fewer deletes it takes to make some of them needless.
	creditPerColour = 4
	// creditReviews is how many reviews' worth of credit can be saved up.
	creditReviews = 4
	// overdraft lets a small graph, whose needs change fastest, be reviewed often.
	overdraft = 1 << 22
	// A review is wanted once the core has lost, or gained, one edge in this many.
	deletesPerReview, insertsPerReview = 64, 16
	// fewColours is a number of colours that is never worth a review.
	fewColours = 4
)

// reviewer schedules reviews, and is their scratch space.
//
// A review colours the core, the vertices of degree floor or more, in
// smallest-last order. The rest can always make do with floor colours, so that
// tells how many the whole graph needs.
type reviewer struct {
	credit                   int
	cost                     int   // of the last review
	needed                   shade // by the last review
	floor                    int
	coreEdges                int
	coreDeletes, coreInserts int // since then

	core   []graph.Vertex
	degree []uint32 // by index in core; after peeling, the neighbours that come later
	queue  graph.DegreeQueue
	plan   []shade        // by vertex; while peeling, its index in core plus one
	taken  []graph.Vertex // by shade: the last vertex seen to have such a neighbour
	groups []graph.Vertex // a small core, by planned shade
}

// inserted counts a new edge, given the smaller degree of its ends.
func (r *reviewer) inserted(least int) {
	r.credit += creditPerUpdate
	if least >= r.floor {
		r.coreInserts++
	}
}

// deleted counts a lost edge, given the smaller degree of its ends.
func (r *reviewer) deleted(least int, top shade) {
	r.credit += creditPerUpdate + creditPerColour*min(least, int(top))
	if least >= r.floor-1 {
		r.coreDeletes++
	}
}

// reviewDue keeps more credit in hand for a weaker reason: colours that have
// grown come first, then a core that has thinned, and last one that has filled.
func (x *Explicit) reviewDue() bool {
	r := &x.reviewer
	switch credit := r.credit + overdraft; {
	case x.top() <= fewColours:
		return false
	case x.top() > r.needed+r.needed/8+1:
		return credit >= r.cost
	case r.coreDeletes*deletesPerReview > r.coreEdges:
		return credit >= r.cost+r.cost/2
	case r.coreEdges > smallCore:
		return false // more edges seldom let a large core do with fewer colours
	default:
		return r.coreInserts*insertsPerReview > r.coreEdges && credit >= 2*r.cost+overdraft/2
	}
}

// review sizes the palette, at most to ceiling, and empties the shades above it.
// It costs O(vertices + edges at the core).
func (x *Explicit) review(ceiling shade) {
	r := &x.reviewer
	r.credit, r.cost = min(r.credit, creditReviews*max(r.cost, x.edges)), 0
	needed := x.colourCore(int(min(x.top(), ceiling)) * 7 / 10)
	for int(needed) < r.floor {
		needed = x.colourCore(int(needed))
	}
	if r.coreEdges <= smallCore {
		for range regroupings {
			needed = max(x.regroup(), shade(r.floor))
		}
	}
	x.palette = min(needed+needed/16+1, ceiling)
	if !x.emptyAbove(x.palette) {
		x.followPlan()
	}
	x.searcher.forTrim += r.cost / 8
	x.trim()
	r.credit -= r.cost
	r.needed, r.coreDeletes, r.coreInserts = needed, 0, 0
}
