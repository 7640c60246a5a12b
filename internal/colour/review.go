package colour

import (
	"slices"

	"coppice/internal/graph"
)

const (
	// creditPerUpdate is how many neighbours an update pays for reviews to read.
	creditPerUpdate = 32
	// creditPerColour is what a delete pays on top, for each colour in use. The
	// more there are, the fewer deletes it takes to make some of them needless.
	creditPerColour = 4
	// creditReviews is how many reviews' worth of credit can be saved up.
	creditReviews = 4
	// deletesPerReview: a review is wanted once the core has lost one edge in this many.
	deletesPerReview = 128
	// fewColours is a number of colours that is never worth a review.
	fewColours = 4
)

// reviewer schedules reviews, and is their scratch space.
//
// A review colours the core, the vertices of degree floor or more, in
// smallest-last order. The rest can always make do with floor colours, so that
// tells how many the whole graph needs.
type reviewer struct {
	credit      int
	cost        int   // of the last review
	needed      shade // by the last review
	floor       int
	coreEdges   int
	coreDeletes int

	core   []graph.Vertex
	item   []uint32 // by vertex: its index in core, plus one
	degree []uint32 // by item; after peeling, the neighbours that come later
	queue  graph.DegreeQueue
	plan   []shade // by vertex
	taken  []graph.Vertex
}

func (x *Explicit) reviewDue() bool {
	r := &x.reviewer
	thinned := r.coreDeletes*deletesPerReview > r.coreEdges
	grown := x.top() > r.needed+r.needed/4+1
	return (grown || thinned) && x.top() > fewColours && r.credit >= r.cost
}

// review sizes the palette, at most to ceiling, and empties the shades above it.
// It costs O(vertices + edges at the core).
func (x *Explicit) review(ceiling shade) {
	r := &x.reviewer
	r.credit, r.cost = min(r.credit, creditReviews*max(r.cost, x.edges)), 0
	needed := x.colourCore(int(min(x.top(), ceiling)) * 2 / 3)
	for int(needed) < r.floor {
		needed = x.colourCore(int(needed))
	}
	x.palette = min(needed+needed/8+1, ceiling)
	if !x.emptyAbove(x.palette) {
		x.followPlan()
	}
	r.credit -= r.cost
	r.needed, r.coreDeletes = needed, 0
}

// colourCore plans a smallest-last colouring of the core, and returns its size.
func (x *Explicit) colourCore(floor int) (needed shade) {
	r := &x.reviewer
	x.peelCore(floor)
	r.plan = graph.Extend(r.plan[:0], len(x.shade))
	r.taken = graph.Extend(r.taken[:0], len(r.core)+1)
	for _, item := range slices.Backward(r.queue.Order()) {
		v := r.core[item]
		r.plan[v] = x.firstUnplanned(v, blank)
		needed = max(needed, r.plan[v])
	}
	return needed
}

func (x *Explicit) peelCore(floor int) {
	r := &x.reviewer
	r.floor, r.coreEdges = floor, 0
	r.core, r.degree = r.core[:0], r.degree[:0]
	r.item = graph.Extend(r.item[:0], x.neighbours.Len())
	for v := range graph.Vertex(x.neighbours.Len()) {
		if x.neighbours.Degree(v) >= max(floor, 1) {
			r.core = append(r.core, v)
			r.item[v] = uint32(len(r.core))
		}
	}
	r.cost += x.neighbours.Len()
	for _, v := range r.core {
		degree := uint32(0)
		for _, neighbour := range x.neighbours.Of(v) {
			degree += min(r.item[neighbour], 1)
		}
		r.degree = append(r.degree, degree)
		r.cost += 3 * x.neighbours.Degree(v)
	}
	r.queue.Reset(r.degree)
	for range r.core {
		item, degree := r.queue.Pop()
		r.coreEdges += int(degree)
		for _, neighbour := range x.neighbours.Of(r.core[item]) {
			if other := r.item[neighbour]; other > 0 {
				r.queue.Decrement(other - 1)
			}
		}
	}
}

// firstUnplanned returns preferred if no neighbour of v is planned to have it,
// and otherwise the lowest shade of which that is true.
func (x *Explicit) firstUnplanned(v graph.Vertex, preferred shade) shade {
	r := &x.reviewer
	r.taken[blank] = v
	for _, neighbour := range x.neighbours.Of(v) {
		r.taken[r.plan[neighbour]] = v
	}
	if r.taken[preferred] != v {
		return preferred
	}
	s := blank + 1
	for r.taken[s] == v {
		s++
	}
	return s
}

// followPlan fits the colouring into the palette, moving few vertices. Only the
// innermost part of the core, where a vertex can have a whole palette of later
// neighbours, takes the planned shades. Any other vertex has a choice when its
// turn comes, and keeps its shade if it can.
func (x *Explicit) followPlan() {
	r := &x.reviewer
	order := r.queue.Order()
	inner := slices.IndexFunc(order, func(item uint32) bool { return shade(r.degree[item]) >= x.palette })
	if inner < 0 {
		inner = len(order)
	}
	for _, item := range order[:inner] {
		r.plan[r.core[item]] = blank
	}
	r.taken = graph.Extend(r.taken[:0], x.palette+1)
	replan := func(v graph.Vertex) {
		preferred := x.shade[v]
		if preferred > x.palette {
			preferred = blank
		}
		r.plan[v] = x.firstUnplanned(v, preferred)
	}
	for _, item := range slices.Backward(order[:inner]) {
		replan(r.core[item])
	}
	for v := range graph.Vertex(x.neighbours.Len()) {
		if x.neighbours.Degree(v) > 0 && r.item[v] == 0 {
			replan(v)
		}
		x.paint(v, r.plan[v])
	}
	r.cost += 2 * x.edges
}
