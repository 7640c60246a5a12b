package colour

import (
	"math"
	"slices"

	"coppice/internal/graph"
)

// Explicit keeps a proper colouring with small integers.
//
// A conflict is settled on the spot by a local search (search.go), within a
// palette of about what a static smallest-last colouring needs. Left at that,
// colours would only ever be added, so reviews (review.go) size the palette again
// and empty the colours above it.
type Explicit struct {
	classes
	neighbours *graph.Neighbours
	published  []Shade
	edges      int
	palette    shade          // the highest shade to give out without a fight
	isolated   []graph.Vertex // lost their last edge since Settle
	changes    []Change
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

// Shade is a colour plus one, so that the zero value means no colour.
type Shade uint32

// Change is what an epoch did to one vertex.
type Change struct {
	Vertex   graph.Vertex
	Was, Now Shade
}

// NewExplicit returns a colouring of g, which it only reads.
func NewExplicit(g *graph.Neighbours) *Explicit { return &Explicit{neighbours: g} }

// Adopt gives v a colour from an earlier run, once the graph is built.
func (x *Explicit) Adopt(v graph.Vertex, colour uint32) {
	x.reach(v)
	x.paint(v, shade(colour+1))
	x.changed = x.changed[:0]
	x.published = graph.Extend(x.published, v)
	x.published[v] = Shade(colour + 1)
}

// Adopted follows the last Adopt. The next Settle reports what had to be mended.
func (x *Explicit) Adopted() {
	x.reach(graph.Vertex(x.neighbours.Len()))
	x.palette = x.top()
	x.reviewer.needed = x.palette
	for v := range graph.Vertex(len(x.shade)) {
		if x.neighbours.Degree(v) == 0 {
			if x.shade[v] != blank {
				x.isolated = append(x.isolated, v)
			}
			continue
		}
		x.edges += x.neighbours.Degree(v)
		for _, w := range x.neighbours.Of(v) {
			if x.shade[v] == blank || x.shade[w] == x.shade[v] {
				x.paint(v, x.lowestFree(v, x.top()+1, &x.searcher.tally))
			}
		}
	}
	x.edges /= 2
}

// Prefetch reads what some updates will need, so that their cache misses overlap.
func (x *Explicit) Prefetch(updates []graph.Update) {
	if last := graph.Vertex(len(x.shade) - 1); len(x.shade) > 0 {
		for _, up := range updates {
			x.fetched += x.shade[min(up.U, last)] + x.shade[min(up.V, last)]
		}
	}
}

// Inserted follows the graph's Add.
func (x *Explicit) Inserted(u, v graph.Vertex) {
	x.reach(max(u, v))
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

// Deleted follows the graph's Remove.
func (x *Explicit) Deleted(u, v graph.Vertex) {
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

// Settle ends an epoch, and brings every colour down to 2 × forests or less. It
// lists each net change, and each vertex that lost its last edge, once. The slice
// is good until the next call.
func (x *Explicit) Settle(_, forests int) []Change {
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
	ceiling := shade(2*forests + 1)
	if x.palette = min(x.palette, ceiling); !x.emptyAbove(ceiling) {
		x.review(ceiling)
	}
	x.published = graph.Extend(x.published, len(x.shade))
	x.changes = x.changes[:0]
	slices.Sort(x.changed)
	for _, v := range slices.Compact(x.changed) {
		if was, now := x.published[v], Shade(x.shade[v]); was != now || now == 0 {
			x.changes, x.published[v] = append(x.changes, Change{v, was, now}), now
		}
	}
	x.changed = x.changed[:0]
	return x.changes
}
