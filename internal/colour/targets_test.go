package colour

import (
	"fmt"
	"math"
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
		"planar":   decomptest.Planar(random, 1500),
		"delaunay": delaunay(random, 1000),
	}
}

// Graphs this small change much faster than real ones, so their targets are looser.
func TestChurnStaysNearAStaticColouring(t *testing.T) {
	const points = 20
	for kind, edges := range graphKinds(rand.New(rand.NewPCG(7, 7))) {
		updates := decomptest.BuildAndRaze(rand.New(rand.NewPCG(8, 8)), edges)
		for _, batch := range []int{1, 100, len(updates)} {
			t.Run(fmt.Sprint(kind, "/", batch), func(t *testing.T) {
				m := newMirror(t)
				for some := range slices.Chunk(updates, len(updates)/points) {
					m.run(some, batch, manyForests)
					m.checkNearStatic(2)
				}
				if m.recolourings > len(updates)*4/10 {
					t.Errorf("%d recolourings in %d updates", m.recolourings, len(updates))
				}
			})
		}
	}
}

// Each graph is built, and then loses and regains a tenth of its edges again and again.
func TestSteadyChurnMatchesAStaticColouring(t *testing.T) {
	const points = 10
	for kind, edges := range graphKinds(rand.New(rand.NewPCG(7, 7))) {
		if kind == "planar" {
			continue // stacked triangles have just one 4-colouring, which no local search keeps
		}
		for _, batch := range []int{100, 1000} {
			t.Run(fmt.Sprint(kind, "/", batch), func(t *testing.T) {
				random, m, product := rand.New(rand.NewPCG(8, 8)), newMirror(t), 1.0
				m.run(decomptest.Shuffled(random, edges), batch, manyForests)
				tenth := len(edges) / 10
				for range points {
					some := decomptest.Shuffled(random, edges)[:tenth]
					m.run(slices.Concat(some, decomptest.Shuffled(random, some)), batch, manyForests)
					product *= m.checkNearStatic(1)
				}
				if mean := math.Pow(product, 1.0/points); mean > 1 {
					t.Errorf("%.3f times the colours of a static colouring", mean)
				}
				if updates := len(edges) + 2*points*tenth; m.recolourings > updates*3/10 {
					t.Errorf("%d recolourings in %d updates", m.recolourings, updates)
				}
			})
		}
	}
}

// checkNearStatic allows 1.1 times the colours of a static colouring, and some spare.
// It returns the ratio that it found.
func (m *mirror) checkNearStatic(spare int) float64 {
	m.t.Helper()
	used, static := m.check(manyForests), oracle.SmallestLast(m.edgeList())
	if used > static+static/10+spare {
		m.t.Errorf("%d edges: %d colours, where a static colouring has %d", len(m.present), used, static)
	}
	return float64(max(used, 1)) / float64(max(static, 1))
}

func TestAPassingCliqueGivesItsColoursBack(t *testing.T) {
	random, m := rand.New(rand.NewPCG(9, 9)), newMirror(t)
	for _, e := range decomptest.Ring(200, 1) {
		m.toggle(decomptest.Pair{e[0] + 100, e[1] + 100})
	}
	m.run(decomptest.BuildAndRaze(random, decomptest.Clique(100)), 1, manyForests)
	m.checkNearStatic(1)
}

// No search can take a colour from a clique, so they must become rare.
func TestHopelessSearchesBackOff(t *testing.T) {
	const n, rounds = 100_000, 200_000
	x := NewExplicit(&graph.Neighbours{})
	for _, e := range decomptest.Clique(12) {
		x.add(e[0]+n, e[1]+n)
	}
	for _, e := range decomptest.Ring(n, 1) {
		x.add(e[0], e[1])
	}
	x.Settle(n+100, manyForests)
	work := x.work
	for range rounds {
		x.remove(1, 2)
		x.add(1, 2)
		x.Settle(2, manyForests)
	}
	if each := (x.work - work) / (2 * rounds); each > 12 {
		t.Errorf("%d work an update", each)
	}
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
			x.Settle(200, manyForests)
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
