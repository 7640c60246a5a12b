package colour

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

func TestProperAndWithinTwiceTheArboricity(t *testing.T) {
	for seed := range uint64(12) {
		for _, family := range decomptest.Families(seed, 10+2*int(seed)) {
			m := newMirror(t)
			for i, e := range family.Updates {
				if m.toggle(e); i%(1+int(seed%3)*5) == 0 {
					forests := oracle.Arboricity(m.edgeList())
					m.settle(forests)
					m.check(forests)
				}
			}
		}
	}
}

// Joining the roots of two equal trees again and again forces one more colour
// each time on a colouring that only settles conflicts.
func TestABinomialTreeStaysWithinThreeColours(t *testing.T) {
	const n = 1 << 10
	m := newMirror(t)
	for step := graph.Vertex(1); step < n; step *= 2 {
		for v := graph.Vertex(1); v <= n; v += 2 * step {
			m.toggle(decomptest.Pair{v, v + step})
			m.settle(1)
		}
		m.check(1)
	}
}

func TestColoursComeBackAsACliqueThins(t *testing.T) {
	const n = 150
	random := rand.New(rand.NewPCG(5, 5))
	updates, m := decomptest.BuildAndRaze(random, decomptest.Clique(n)), newMirror(t)
	for i, e := range updates {
		m.toggle(e)
		if m.settle(n / 2); i%1500 != 1499 {
			continue
		}
		if used, static := m.check(n/2), oracle.SmallestLast(m.edgeList()); used > static+static/10+1 {
			t.Errorf("update %d: %d colours, where a static colouring has %d", i, used, static)
		}
	}
	if m.recolourings > len(updates)*4/10 {
		t.Errorf("%d recolourings in %d updates", m.recolourings, len(updates))
	}
}

func TestEveryGraphOnFiveVertices(t *testing.T) {
	m := newMirror(t)
	for _, e := range decomptest.EveryGraph(5) {
		m.toggle(e)
		forests := oracle.Arboricity(m.edgeList())
		m.settle(forests)
		m.check(forests)
	}
}

// The mirror holds each epoch to its limit. The cap is as low as it can be, and
// the savings are ample, so only that limit holds the colouring back.
func TestNoEpochRecoloursTooMany(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 11))
	for forests := 1; forests <= 4; forests++ {
		for _, batch := range []int{1, 7, 300} {
			m := newMirror(t)
			m.run(decomptest.BuildAndRaze(random, decomptest.Trees(random, 1500, forests, 1500)), batch, forests)
		}
	}
}

func TestAWastefulColouringShrinksAFewVerticesAtATime(t *testing.T) {
	const n = 2000
	m := restored(t, decomptest.Ring(n, 1), func(v graph.Vertex) (uint32, bool) { return uint32(v % 50), true })
	for epoch := 0; m.check(manyForests) > int(fewShades); epoch++ {
		if epoch == n/25 {
			t.Fatalf("%d colours are left", m.check(manyForests))
		}
		for range 200 {
			m.toggle(decomptest.Pair{n + 1, n + 2})
		}
		m.settle(manyForests)
	}
}

func TestAVertexThatCameAndWentIsReported(t *testing.T) {
	m := newMirror(t)
	m.toggle(decomptest.Pair{1, 2})
	m.toggle(decomptest.Pair{1, 2})
	if got, want := m.Settle(2, 0), []Change{{Vertex: 1}, {Vertex: 2}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheSameCallsGiveTheSameColours(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 12))
	updates := decomptest.Shuffled(random, graphKinds(random)["skewed"])
	a, b := newMirror(t), newMirror(t)
	a.run(updates, 100, manyForests)
	b.run(updates, 100, manyForests)
	if !maps.Equal(a.shades, b.shades) {
		t.Error("two runs differ")
	}
}
