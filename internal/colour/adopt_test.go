package colour

import (
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

func TestARestartRecoloursNothing(t *testing.T) {
	for kind, edges := range graphKinds(rand.New(rand.NewPCG(13, 13))) {
		before := newMirror(t)
		before.run(edges, 1000, manyForests)
		for _, forests := range []int{manyForests, int(before.top()) / 2} {
			after := restored(t, edges, before.Of)
			for range 3 {
				if changes := after.Settle(0, forests); len(changes) > 0 {
					t.Errorf("%s: %d changes", kind, len(changes))
				}
			}
		}
	}
}

// Some of these colours clash, some are missing or absurd, and some vertices have no edge.
func TestAnyAdoptedColouringIsMended(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 14))
		edges := distinctEdges(1+random.IntN(200), func() (u, v int) { return random.IntN(60), random.IntN(60) })
		m := restored(t, edges, func(graph.Vertex) (uint32, bool) {
			return []uint32{0, 0, 1, 2, 3, 500, 1 << 30}[random.IntN(7)], random.IntN(5) > 0
		})
		forests := oracle.Arboricity(m.edgeList())
		m.settle(forests)
		m.check(forests)
		m.run(decomptest.Shuffled(random, edges), 10, forests)
	}
}
