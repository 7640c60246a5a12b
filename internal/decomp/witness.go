package decomp

import (
	"math/bits"

	"coppice/internal/graph"
)

// Witness is a set of vertices and the number of edges inside it. A forest has
// at most |S| − 1 edges inside a set S, so a dense set proves a lower bound on
// the arboricity, and by Nash-Williams's theorem some set proves it exactly.
type Witness struct {
	// Vertices may include some that have since lost all their edges. Leaving
	// those out only strengthens the witness.
	Vertices []graph.Vertex
	Edges    int
}

// Bound returns ⌈Edges / (|Vertices| − 1)⌉.
func (w Witness) Bound() int {
	if w.Edges == 0 {
		return 0
	}
	return (w.Edges-1)/(len(w.Vertices)-1) + 1
}

func (w Witness) denserThan(other Witness) bool {
	if w.Edges == 0 || other.Edges == 0 {
		return w.Edges > 0
	}
	return w.Edges*(len(other.Vertices)-1) > other.Edges*(len(w.Vertices)-1)
}

const witnessesKept = 8

// Witnesses keeps the edge counts of a few witnesses exact as the graph changes,
// in O(1) an update. With several, the end of a short-lived dense group falls
// back on the witness from before it. The zero value has none.
type Witnesses struct {
	kept   [witnessesKept]Witness
	bounds [witnessesKept]int
	member []uint8 // bit i of member[v] says that kept[i] holds v
	bound  int

	fetched uint8 // keeps the compiler from dropping Prefetch's reads
}

// Bound returns the best lower bound on the arboricity.
func (ws *Witnesses) Bound() int { return ws.bound }

// Best returns the densest witness. Its vertices are good until the next Offer.
func (ws *Witnesses) Best() Witness { return ws.kept[ws.best()] }

// Prefetch reads what Count will need for some updates, so that the cache misses overlap.
func (ws *Witnesses) Prefetch(updates []graph.Update) {
	if len(ws.member) == 0 {
		return
	}
	last, sum := graph.Vertex(len(ws.member)-1), uint8(0)
	for _, up := range updates {
		sum += ws.member[min(up.U, last)] + ws.member[min(up.V, last)]
	}
	ws.fetched = sum
}

// Count adds delta, 1 for an insert and -1 for a delete, to the witnesses that
// hold both u and v.
func (ws *Witnesses) Count(u, v graph.Vertex, delta int) {
	if int(max(u, v)) < len(ws.member) && ws.member[u]&ws.member[v] != 0 {
		ws.count(u, v, delta)
	}
}

func (ws *Witnesses) count(u, v graph.Vertex, delta int) {
	for both := ws.member[u] & ws.member[v]; both != 0; both &= both - 1 {
		i := bits.TrailingZeros8(both)
		w := &ws.kept[i]
		w.Edges += delta
		perForest := len(w.Vertices) - 1
		if spare := ws.bounds[i]*perForest - w.Edges; spare < 0 || spare >= perForest {
			ws.refresh(i)
		}
	}
}

// Offer keeps a copy of w if it is denser than all that are kept.
func (ws *Witnesses) Offer(w Witness) {
	if !w.denserThan(ws.Best()) {
		return
	}
	i := ws.replaceable(w)
	old := &ws.kept[i]
	for _, v := range old.Vertices {
		ws.member[v] &^= 1 << i
	}
	for _, v := range w.Vertices {
		ws.member = graph.Extend(ws.member, v)
		ws.member[v] |= 1 << i
	}
	*old = Witness{append(old.Vertices[:0], w.Vertices...), w.Edges}
	ws.refresh(i)
}

// replaceable picks a witness that w mostly covers, or else the one with the
// fewest edges, which is the cheapest to find again.
func (ws *Witnesses) replaceable(w Witness) int {
	var shared [witnessesKept]int
	for _, v := range w.Vertices {
		if int(v) < len(ws.member) {
			for in := ws.member[v]; in != 0; in &= in - 1 {
				shared[bits.TrailingZeros8(in)]++
			}
		}
	}
	smallest := 0
	for i, old := range ws.kept {
		if 2*shared[i] > len(old.Vertices) {
			return i
		}
		if old.Edges < ws.kept[smallest].Edges {
			smallest = i
		}
	}
	return smallest
}

func (ws *Witnesses) best() int {
	best := 0
	for i, w := range ws.kept {
		if w.denserThan(ws.kept[best]) {
			best = i
		}
	}
	return best
}

func (ws *Witnesses) refresh(i int) {
	ws.bounds[i] = ws.kept[i].Bound()
	ws.bound = 0
	for _, bound := range ws.bounds {
		ws.bound = max(ws.bound, bound)
	}
}
