package colour

import "coppice/internal/graph"

// Shade is a colour plus one, so that the zero value means no colour.
type Shade uint32

const blank Shade = 0

// Change is what an epoch did to one vertex.
type Change struct {
	Vertex   graph.Vertex
	Was, Now Shade
}

// An epoch of n events may recolour movesPerEvent × n + spareMoves vertices.
const movesPerEvent, spareMoves = 2, 100

// Explicit keeps a proper colouring with small integers, and changes it slowly.
//
// An update only takes notes. Settle does the rest, the most urgent first:
//
//  1. One end of each edge whose ends are alike takes a free shade (conflict.go).
//  2. Vertices above the cap of 2 × forests are brought under it (cap.go).
//  3. Near the cap, hubs are kept free to move (exits.go).
//  4. The highest shade is emptied, as far as the rations go (shed.go).
//
// The first step recolours at most one vertex for each insert, and the last two
// use only what is left of the 2n + 100 that an epoch of n events may make. So only
// the cap can break that limit: after a fall in forests, or when a stream leaves
// two neighbours no cheap way apart. The third step makes that rare, but nothing
// rules it out: keeping a forest of N vertices in three colours can take Ω(∛N)
// recolourings an update (Barba et al., cited in docs/reference.md).
//
// The same calls always give the same colours.
type Explicit struct {
	graph *graph.Neighbours
	edges int
	painting
	hubs   hubs
	exits  exits
	search search
	ration ration

	updates   int            // in the open epoch, like the next two
	conflicts []graph.Update // inserts whose ends were alike
	isolated  []graph.Vertex // lost their last edge

	work    int   // entries read so far, the unit of every cost here
	fetched Shade // keeps the compiler from dropping Prefetch's reads
}

// NewExplicit returns a colouring of g, which it only reads. If g has edges
// already, Adopted must come before any update.
func NewExplicit(g *graph.Neighbours) *Explicit {
	return &Explicit{graph: g, ration: newRation()}
}

// Of returns v's colour, and whether it has one. It must come between Settle and
// the next update.
func (x *Explicit) Of(v graph.Vertex) (uint32, bool) {
	if int(v) >= len(x.vertices) || x.vertices[v].shade == blank {
		return 0, false
	}
	return uint32(x.vertices[v].shade - 1), true
}

// Prefetch reads what some updates will need, so that their cache misses overlap.
// They may name None, or vertices never seen.
func (x *Explicit) Prefetch(updates []graph.Update) {
	if len(x.vertices) == 0 {
		return
	}
	last, sum := graph.Vertex(len(x.vertices)-1), blank
	for _, up := range updates {
		sum += x.vertices[min(up.U, last)].shade + x.vertices[min(up.V, last)].shade
	}
	x.fetched = sum
}

// Inserted must follow each edge that the graph gains.
func (x *Explicit) Inserted(u, v graph.Vertex) {
	x.reach(max(u, v))
	x.updates++
	a, b := &x.vertices[u], &x.vertices[v]
	if a.shade == blank {
		x.set(u, otherThan(b.shade))
	}
	if b.shade == blank {
		x.set(v, otherThan(a.shade))
	}
	if a.shade == b.shade {
		x.conflicts = append(x.conflicts, graph.Update{U: u, V: v})
	}
	x.edges++
	x.gained(u, v)
	x.gained(v, u)
}

func otherThan(s Shade) Shade {
	if s == 1 {
		return 2
	}
	return 1
}

// Deleted must follow each edge that the graph loses.
func (x *Explicit) Deleted(u, v graph.Vertex) {
	x.updates++
	x.edges--
	x.lost(u, v)
	x.lost(v, u)
}

// gained follows each neighbour w that v gains.
func (x *Explicit) gained(v, w graph.Vertex) {
	at, degree := &x.vertices[v], x.graph.Degree(v)
	at.bulk = bulkOf(degree)
	switch {
	case at.flags&tallied != 0:
		h := x.hubs.of(v)
		h.add(w, x.vertices[w].shade)
		x.arrived(h, w)
	case x.exits.guards(degree):
		x.startTally(v)
	}
}

// lost follows each neighbour w that v loses.
func (x *Explicit) lost(v, w graph.Vertex) {
	at, degree := &x.vertices[v], x.graph.Degree(v)
	if at.bulk = bulkOf(degree); degree == 0 {
		x.isolated = append(x.isolated, v)
	}
	switch {
	case at.flags&tallied == 0:
	case degree < hubDegree/2:
		x.endTally(v)
	default:
		x.hubs.of(v).remove(w, x.vertices[w].shade)
	}
}

// Settle ends an epoch of the given number of events, which is at least its
// inserts. The graph must split into that many forests or pseudoforests. The
// colouring is then proper, and no colour is above 2 × forests.
//
// It lists each net change, and each vertex that lost its last edge, even one
// that came in this epoch. None comes twice. The slice is good until the next
// Settle.
func (x *Explicit) Settle(events, forests int) []Change {
	ceiling, limit := max(Shade(2*forests+1), fewShades), movesPerEvent*events+spareMoves
	for _, v := range x.isolated {
		if x.graph.Degree(v) == 0 {
			x.set(v, blank)
		}
	}
	x.separateAll(ceiling)
	x.enforce(ceiling, limit)
	x.watchCeiling(ceiling)
	if x.updates > 0 {
		x.clearExits(limit)
		x.shed(limit)
	}
	x.updates, x.isolated = 0, x.isolated[:0]
	return x.closeJournal()
}
