package colour

import (
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
)

// Joining each vertex of a ring to the next k makes k pseudoforests, and a
// degeneracy of exactly 2k. On 2k + 1 vertices it needs every colour allowed.
func TestTheCapHoldsForFullPseudoforests(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for k := 1; k <= 8; k++ {
		for n := 2*k + 1; n < 6*k+6; n++ {
			var edges []decomptest.Pair
			for v := range n {
				for step := 1; step <= k; step++ {
					edges = append(edges, decomptest.Pair{graph.Vertex(v + 1), graph.Vertex((v+step)%n + 1)})
				}
			}
			colours := random.Perm(n)
			for _, lastResort := range []bool{false, true} {
				m := restored(t, edges, func(v graph.Vertex) (uint32, bool) { return uint32(3 * colours[v-1]), true })
				if lastResort {
					m.recolourInOrder(Shade(2*k + 1))
					if m.top() > Shade(2*k+1) {
						t.Fatalf("%d shades for %d pseudoforests on %d vertices", m.top(), k, n)
					}
				}
				m.settle(k)
				m.check(k)
			}
		}
	}
}

// Two stars have centres of colour 0, and leaves of colours 1 and 2 by turns.
// Joining them leaves no way to keep both the cap and the epoch's limit.
func TestTheCapComesBeforeTheLimit(t *testing.T) {
	const leaves = 1000
	var edges []decomptest.Pair
	for leaf := range graph.Vertex(2 * leaves) {
		edges = append(edges, decomptest.Pair{1 + leaf/leaves, 3 + leaf})
	}
	m := restored(t, edges, func(v graph.Vertex) (uint32, bool) {
		if v <= 2 {
			return 0, true
		}
		return 1 + uint32(v%2), true
	})
	m.toggle(decomptest.Pair{1, 2})
	m.settle(1)
	if m.check(1); m.recolourings != leaves/2+1 {
		t.Errorf("%d recolourings, where %d are needed", m.recolourings, leaves/2+1)
	}
}

// A stream that sees the colours tries to set that trap: it gives the centres
// neighbours of every other colour, and then joins two that are alike.
func TestExitsFoilATrap(t *testing.T) {
	const centres, paths = 4, 3000
	m := newMirror(t)
	do := func(u, v graph.Vertex) {
		m.toggle(decomptest.Pair{u, v})
		m.settle(1)
	}
	for i := range graph.Vertex(paths) {
		first := centres + 1 + 2*i
		do(first, first+1)
		do(1+i%centres, first+i/centres%2)
	}
	for _, e := range decomptest.Clique(centres) {
		do(e[0], e[1])
		m.check(1)
		do(e[0], e[1])
	}
}
