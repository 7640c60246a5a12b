package colour

import (
	"cmp"
	"slices"

	"coppice/internal/graph"
)

const (
	// smallCore is the most edges in a core whose plan is regrouped. That is where
	// ties sway smallest-last the most, and where a few more passes cost little.
	smallCore   = 1 << 16
	regroupings = 2
)

// colourCore plans a smallest-last colouring of the core, and returns its size.
func (x *Explicit) colourCore(floor int) (needed shade) {
	r := &x.reviewer
	r.taken = graph.Extend(r.taken[:0], x.peelCore(floor)+2)
	clear(r.plan)
	for _, item := range slices.Backward(r.queue.Order()) {
		v := r.core[item]
		r.plan[v] = x.firstUnplanned(v, blank)
		needed = max(needed, r.plan[v])
	}
	return needed
}

// regroup colours the core again, one planned shade after another from the
// highest, and returns the new plan's size. That is never larger, and is often
// smaller (Culberson's iterated greedy).
func (x *Explicit) regroup() (needed shade) {
	r := &x.reviewer
	r.groups = append(r.groups[:0], r.core...)
	slices.SortFunc(r.groups, func(u, v graph.Vertex) int { return cmp.Compare(r.plan[v], r.plan[u]) })
	for _, v := range r.core {
		r.plan[v] = blank
	}
	clear(r.taken)
	for _, v := range r.groups {
		r.plan[v] = x.firstUnplanned(v, blank)
		needed = max(needed, r.plan[v])
		r.cost += x.neighbours.Degree(v)
	}
	return needed
}

// peelCore puts the core in smallest-last order, and returns its degeneracy.
func (x *Explicit) peelCore(floor int) (degeneracy uint32) {
	r := &x.reviewer
	r.floor, r.coreEdges = floor, 0
	r.core, r.degree = r.core[:0], r.degree[:0]
	r.plan = graph.Extend(r.plan[:0], x.neighbours.Len())
	for v := range graph.Vertex(x.neighbours.Len()) {
		if x.neighbours.Degree(v) >= max(floor, 1) {
			r.core = append(r.core, v)
			r.plan[v] = shade(len(r.core))
		}
	}
	r.cost += x.neighbours.Len()
	for _, v := range r.core {
		degree := uint32(0)
		for _, neighbour := range x.neighbours.Of(v) {
			degree += uint32(min(r.plan[neighbour], 1))
		}
		r.degree = append(r.degree, degree)
		r.cost += 3 * x.neighbours.Degree(v)
	}
	r.queue.Reset(r.degree)
	for range r.core {
		item, degree := r.queue.Pop()
		r.coreEdges += int(degree)
		degeneracy = max(degeneracy, degree)
		for _, neighbour := range x.neighbours.Of(r.core[item]) {
			if other := r.plan[neighbour]; other > 0 {
				r.queue.Decrement(uint32(other - 1))
			}
		}
	}
	return degeneracy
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
	for _, item := range slices.Backward(order[:inner]) {
		v := r.core[item]
		preferred := x.shade[v]
		if preferred > x.palette {
			preferred = blank
		}
		r.plan[v] = x.firstUnplanned(v, preferred)
		r.cost += x.neighbours.Degree(v)
	}
	x.paintCore()
	x.emptyAbove(x.palette)
}

// paintCore gives the core its planned shades, and moves the vertices outside it
// out of the way. They have fewer neighbours than the palette has shades.
func (x *Explicit) paintCore() {
	r := &x.reviewer
	unmoved := len(x.changed)
	for _, v := range r.core {
		x.paint(v, r.plan[v])
	}
	for _, v := range x.changed[unmoved:] {
		for _, neighbour := range x.neighbours.Of(v) {
			if x.shade[neighbour] == x.shade[v] {
				x.paint(neighbour, x.lowestFree(neighbour, x.palette, &x.searcher.tally))
			}
		}
		r.cost += x.neighbours.Degree(v)
	}
}
