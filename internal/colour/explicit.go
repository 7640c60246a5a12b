package colour

import (
	"math"

	"coppice/internal/graph"
)

// Explicit keeps a proper colouring with small integers.
//
// A conflict is settled on the spot by a local search (search.go), within a
// palette of about what a static smallest-last colouring needs. Left at that,
// colours would only ever be added, so reviews (review.go) size the palette again
// and empty the colours above it. The zero value is an empty graph.
type Explicit struct {
	classes
	neighbours graph.Neighbours
	edges      int
	palette    shade          // the highest shade to give out without a fight
	isolated   []graph.Vertex // lost their last edge since Settle
	tidied     bool           // since Settle
	reviewer   reviewer
	searcher   searcher
	fetched    shade // keeps the compiler from dropping Apply's early reads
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

// AdoptEdges inserts edges between adopted vertices. They pay for no trim or
// review, so a restart alone recolours nothing.
func (x *Explicit) AdoptEdges(inserts []graph.Update) {
	x.Apply(inserts)
	x.searcher.forTrim, x.reviewer.coreInserts = 0, 0
}

// Apply makes the updates, one after the other, with their cache misses overlapped.
func (x *Explicit) Apply(updates []graph.Update) {
	x.neighbours.Prefetch(updates)
	if last := graph.Vertex(len(x.shade) - 1); len(x.shade) > 0 {
		for _, up := range updates {
			x.fetched += x.shade[min(up.U, last)] + x.shade[min(up.V, last)]
		}
	}
	for _, up := range updates {
		if up.Insert {
			x.Insert(up.U, up.V)
		} else {
			x.Delete(up.U, up.V)
		}
	}
}

// Insert adds an edge that is absent, and recolours one end if they are alike.
// That costs O(degree).
func (x *Explicit) Insert(u, v graph.Vertex) {
	x.reach(max(u, v))
	x.neighbours.Add(u, v)
	x.edges++
	x.searcher.earn()
	x.reviewer.inserted(min(x.neighbours.Degree(u), x.neighbours.Degree(v)))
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
	x.searcher.earn()
	x.searcher.forTrim += min(least, int(x.top()))
	x.reviewer.deleted(least, x.top())
}

// Tidy is the slow part of Settle, which a caller may do beforehand. It takes the
// colours from vertices with no edge, and gives up others if that is due.
func (x *Explicit) Tidy() {
	for _, v := range x.isolated {
		if x.neighbours.Degree(v) == 0 {
			x.paint(v, blank)
		}
	}
	x.isolated = x.isolated[:0]
	if x.reviewDue() {
		x.review(math.MaxUint32)
	}
	if x.trimDue() {
		x.trim()
	}
	x.tidied = true
}

// Settle ends a batch of updates. It brings every colour down to 2 × forests or
// less, which is possible whenever the graph splits into that many forests or
// pseudoforests.
//
// It returns the vertices whose colour may have changed since it was last
// called, perhaps more than once each. The slice is good until the next update.
func (x *Explicit) Settle(forests int) []graph.Vertex {
	if !x.tidied {
		x.Tidy()
	}
	x.tidied = false
	ceiling := shade(2*forests + 1)
	if x.palette = min(x.palette, ceiling); !x.emptyAbove(ceiling) {
		x.review(ceiling)
	}
	changed := x.changed
	x.changed = x.changed[:0]
	return changed
}
