package colour

import "coppice/internal/graph"

// swapBudget bounds the neighbours read in search of a swap, as a multiple of
// the degree of the vertex that needs one.
const swapBudget = 16

// Explicit keeps a proper colouring with small integers.
//
// A conflict is settled on the spot, within a palette a little larger than a
// static smallest-last colouring needs. Left at that, colours would only ever
// be added, so reviews (review.go) size the palette again and empty the colours
// above it. The zero value is an empty graph.
type Explicit struct {
	classes
	neighbours graph.Neighbours
	edges      int
	palette    shade          // the highest shade to give out without a fight
	isolated   []graph.Vertex // lost their last edge since Settle
	reviewer   reviewer

	tally, swapTally []use // scratch, by shade
}

// use says how a vertex's neighbours use one shade.
type use struct {
	count uint32
	last  graph.Vertex
}

// Of returns v's colour, and whether it has one.
func (x *Explicit) Of(v graph.Vertex) (uint32, bool) {
	if int(v) >= len(x.shade) || x.shade[v] == blank {
		return 0, false
	}
	return uint32(x.shade[v] - 1), true
}

// Adopt gives v a colour from an earlier run, and room for its edges, before
// they are inserted. Conflicts among adopted colours are settled like any other.
func (x *Explicit) Adopt(v graph.Vertex, colour uint32, degree int) {
	x.reach(v)
	x.neighbours.Reserve(v, degree)
	x.paint(v, shade(colour+1))
	x.changed = x.changed[:len(x.changed)-1]
	x.palette = x.top()
	x.reviewer.needed = x.palette // so that a restart alone brings on no review
	if degree == 0 {
		x.isolated = append(x.isolated, v)
	}
}

// Insert adds an edge that is absent, and recolours one end if they are alike.
// That costs O(degree).
func (x *Explicit) Insert(u, v graph.Vertex) {
	x.reach(max(u, v))
	x.neighbours.Add(u, v)
	x.edges++
	x.reviewer.credit += creditPerUpdate
	if x.shade[u] == blank {
		x.paint(u, otherThan(x.shade[v]))
	}
	if x.shade[v] == blank {
		x.paint(v, otherThan(x.shade[u]))
	}
	if x.shade[u] == x.shade[v] {
		x.separate(u, v)
	}
}

func otherThan(s shade) shade {
	if s == 1 {
		return 2
	}
	return 1
}

// Delete removes an edge that is present.
func (x *Explicit) Delete(u, v graph.Vertex) {
	x.neighbours.Remove(u, v)
	x.edges--
	least := x.edges
	for _, end := range [2]graph.Vertex{u, v} {
		degree := x.neighbours.Degree(end)
		if degree == 0 {
			x.isolated = append(x.isolated, end)
		}
		least = min(least, degree)
	}
	x.reviewer.credit += creditPerUpdate + creditPerColour*min(least, int(x.top()))
	if least >= x.reviewer.floor-1 {
		x.reviewer.coreDeletes++
	}
}

// Settle ends a batch of updates. It takes the colours from vertices with no
// edge, and brings every colour down to 2 × forests or less, which is possible
// whenever the graph splits into that many forests or pseudoforests.
//
// It returns the vertices whose colour may have changed since it was last
// called, perhaps more than once each. The slice is good until the next update.
func (x *Explicit) Settle(forests int) []graph.Vertex {
	for _, v := range x.isolated {
		if x.neighbours.Degree(v) == 0 {
			x.paint(v, blank)
		}
	}
	x.isolated = x.isolated[:0]

	ceiling := shade(2*forests + 1)
	x.palette = min(x.palette, ceiling)
	if !x.emptyAbove(ceiling) || x.reviewDue() {
		x.review(ceiling)
	}
	changed := x.changed
	x.changed = x.changed[:0]
	return changed
}

// separate recolours one of two neighbours, by choice the one with fewer edges.
func (x *Explicit) separate(u, v graph.Vertex) {
	if x.neighbours.Degree(v) < x.neighbours.Degree(u) {
		u, v = v, u
	}
	if x.refit(u, x.palette) {
		return
	}
	if x.neighbours.Degree(v) <= swapBudget*x.neighbours.Degree(u) && x.refit(v, x.palette) {
		return
	}
	x.palette = max(x.palette, x.top()) + 1
	x.paint(u, x.lowestFree(u, x.palette, &x.tally))
}

// emptyAbove moves vertices down to limit, until one will not go.
func (x *Explicit) emptyAbove(limit shade) bool {
	for x.top() > limit {
		if !x.refit(x.first[x.top()], limit) {
			return false
		}
	}
	return true
}

// refit gives v a shade up to limit that no neighbour has. Failing that, it
// takes one that a single neighbour has, if that neighbour can move.
func (x *Explicit) refit(v graph.Vertex, limit shade) bool {
	if s := x.lowestFree(v, limit, &x.tally); s != blank {
		x.paint(v, s)
		return true
	}
	budget := swapBudget * x.neighbours.Degree(v)
	for s := limit; s > blank; s-- {
		if x.tally[s].count > 1 || s == x.shade[v] {
			continue
		}
		blocker := x.tally[s].last
		degree := x.neighbours.Degree(blocker)
		if degree > budget {
			continue
		}
		budget -= degree
		if other := x.lowestFree(blocker, limit, &x.swapTally); other != blank {
			x.paint(blocker, other)
			x.paint(v, s)
			return true
		}
	}
	return false
}

// lowestFree returns the lowest shade up to limit that neither v nor a neighbour
// has, or blank. It leaves the neighbours' use of each shade in tally.
func (x *Explicit) lowestFree(v graph.Vertex, limit shade, tally *[]use) shade {
	uses := graph.Extend((*tally)[:0], max(limit, x.top()))
	*tally = uses
	for _, neighbour := range x.neighbours.Of(v) {
		u := &uses[x.shade[neighbour]]
		u.count++
		u.last = neighbour
	}
	for s := blank + 1; s <= limit; s++ {
		if uses[s].count == 0 && s != x.shade[v] {
			return s
		}
	}
	return blank
}
