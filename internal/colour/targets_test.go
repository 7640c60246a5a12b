package colour

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// manyForests puts the cap of 2 × forests out of reach, so that it gives no help.
const manyForests = 1000

// distinctEdges draws ends until it has m edges.
func distinctEdges(m int, ends func() (u, v int)) (edges []decomptest.Pair) {
	seen := map[decomptest.Pair]bool{}
	for len(edges) < m {
		u, v := ends()
		if e := decomptest.PairOf(graph.Vertex(u+1), graph.Vertex(v+1)); u != v && !seen[e] {
			seen[e], edges = true, append(edges, e)
		}
	}
	return edges
}

func graphKinds(random *rand.Rand) map[string][]decomptest.Pair {
	skewed := func() int { x := random.Float64(); return int(2000 * x * x * x) }
	return map[string][]decomptest.Pair{
		"uniform": distinctEdges(6000, func() (u, v int) { return random.IntN(400), random.IntN(400) }),
		"skewed":  distinctEdges(10000, func() (u, v int) { return skewed(), skewed() }),
		"communities": distinctEdges(6000, func() (u, v int) {
			first := 40 * random.IntN(8)
			return first + random.IntN(50), first + random.IntN(50)
		}),
		"planar": decomptest.Planar(random, 1500),
	}
}

func TestChurnStaysNearAStaticColouring(t *testing.T) {
	const points = 20
	for kind, edges := range graphKinds(rand.New(rand.NewPCG(7, 7))) {
		updates := decomptest.BuildAndRaze(rand.New(rand.NewPCG(8, 8)), edges)
		for _, batch := range []int{1, 100, len(updates)} {
			t.Run(fmt.Sprint(kind, "/", batch), func(t *testing.T) {
				m := newMirror()
				for i, e := range updates {
					m.toggle(e)
					if (i+1)%(len(updates)/points) == 0 {
						m.checkNearStatic(t)
					} else if i%batch == 0 {
						m.settle(manyForests)
					}
				}
				if m.recolourings > len(updates)*6/10 {
					t.Errorf("%d recolourings in %d updates", m.recolourings, len(updates))
				}
			})
		}
	}
}

func (m *mirror) checkNearStatic(t *testing.T) {
	t.Helper()
	m.settle(manyForests)
	edges := m.graph()
	slices.SortFunc(edges, func(a, b oracle.Edge) int { return (a.U-b.U)<<16 + a.V - b.V }) // ties follow the order
	if used, static := m.check(t, manyForests), oracle.SmallestLast(edges); used > static+static/4+2 {
		t.Errorf("%d edges: %d colours, where a static colouring has %d", len(edges), used, static)
	}
}

// On a large graph a passing clique cannot pay for a review, so trims must do.
func TestACliqueGivesItsColoursBackWithoutAReview(t *testing.T) {
	random, m := rand.New(rand.NewPCG(9, 9)), newMirror()
	for _, e := range decomptest.Ring(200, 1) {
		m.toggle(decomptest.Pair{e[0] + 100, e[1] + 100})
	}
	m.reviewer.credit = -1 << 30
	for _, e := range decomptest.BuildAndRaze(random, decomptest.Clique(100)) {
		m.toggle(e)
		m.settle(manyForests)
	}
	m.checkNearStatic(t)
}

func TestSteadyChurnAllocatesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 10))
	edges := graphKinds(random)["skewed"]
	x := NewExplicit(&graph.Neighbours{})
	for _, e := range edges {
		x.add(e[0], e[1])
	}
	churn := func() {
		for some := range slices.Chunk(edges, 100) {
			for _, e := range some {
				x.remove(e[0], e[1])
			}
			x.Settle(100, manyForests)
			for _, e := range some {
				x.add(e[0], e[1])
			}
		}
	}
	churn()
	if allocations := testing.AllocsPerRun(5, churn); allocations > 0 {
		t.Errorf("%v allocations in %d updates", allocations, 2*len(edges))
	}
}
