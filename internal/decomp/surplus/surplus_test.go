package surplus

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/decomp/rounding/roundingtest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

const epsilon = 0.25

func (c *Counters) add(other Counters) {
	c.Swaps += other.Swaps
	c.Reroots += other.Reroots
	c.Inversions += other.Inversions
	c.Recovered += other.Recovered
	c.Steep += other.Steep
}

// run checks the theorem and every invariant after every update.
func run(t *testing.T, gamma, alphaMax int, updates []decomptest.Pair) *Engine {
	e := New(epsilon, gamma, alphaMax)
	model := decomptest.NewModel(t, e)
	for _, p := range updates {
		model.Toggle(p)
		check(t, e, model)
	}
	return e
}

func check(t *testing.T, e *Engine, model *decomptest.Model) {
	view, alpha := model.Check(), model.Arboricity()
	if view.Bound > alpha || len(view.Forests) > view.Bound+2 || view.MaxOutDegree > int((1+epsilon)*float64(view.Bound))+2 {
		t.Fatalf("%d forests and out-degree %d with α = %d, proved at least %d", len(view.Forests), view.MaxOutDegree, alpha, view.Bound)
	}
	for forest, edges := range view.Forests {
		if !oracle.IsForest(edges) {
			t.Fatalf("forest %d has a cycle: %v", forest, edges)
		}
	}
	checkSchedule(t, e)
}

// checkForests checks that the split is faithful to the rounding, and that the
// surplus graph is the closing edges, colourful and acyclic.
func checkForests(t *testing.T, f *forests) {
	t.Helper()
	visitAll(f)
	roundingtest.Check(t, f.rounding)
	var closing []graph.EdgeID
	var surplus []oracle.Edge
	for id, e := range f.rounding.Fractional().Edges().All() {
		tail, at := f.rounding.Place(id).Tail, f.edges[id]
		if tail == graph.None {
			continue
		}
		part := int(at.part)
		if part >= f.split.Degree(tail) || f.split.Head(tail, part) != e.Other(tail) || f.split.Closes(tail, part) != at.closing || at.admitted != at.closing {
			t.Fatalf("edge %v from %d is not at %+v", e, tail, at)
		}
		if at.closing {
			closing, surplus = append(closing, id), append(surplus, oracle.Edge{U: int(e.From), V: int(e.To)})
		}
	}
	if !oracle.IsForest(surplus) {
		t.Fatalf("the surplus graph has a cycle: %v", surplus)
	}
	for i, a := range closing {
		for j, b := range closing[:i] {
			// One more edge closes a cycle exactly if it joins a component to itself.
			bridge := oracle.Edge{U: surplus[i].U, V: surplus[j].U}
			if f.edges[a].part == f.edges[b].part && !oracle.IsForest(append(surplus, bridge)) {
				t.Fatalf("%v and %v have one colour and one component", surplus[i], surplus[j])
			}
		}
	}
}

func TestBoundsHoldAfterEveryUpdate(t *testing.T) {
	var total Counters
	repairs, doublings := 0, 0
	for seed, gamma := range []int{rounding.DefaultGamma, 2, 13, 100} {
		for _, family := range decomptest.Families(uint64(seed), 28) {
			t.Run(fmt.Sprint(family.Name, gamma), func(t *testing.T) {
				f := run(t, gamma, 20, family.Updates).active
				total.add(f.Counters)
				repairs, doublings = repairs+f.rounding.Repairs, doublings+f.rounding.Doublings
			})
		}
	}
	t.Logf("%+v, %d repairs, %d doublings", total, repairs, doublings)
	if min(total.Swaps, total.Reroots, total.Inversions, total.Recovered, total.Steep, repairs, doublings) == 0 {
		t.Error("some step was never taken")
	}
}

func TestEveryGraphOnFiveVertices(t *testing.T) {
	run(t, rounding.DefaultGamma, 3, decomptest.EveryGraph(5))
	run(t, rounding.DefaultGamma, 0, decomptest.EveryGraph(5))
}

func TestThePapersGamma(t *testing.T) {
	for _, family := range decomptest.Families(1, 8) {
		// (10·(α_max + 1))² copies for each of at most 3 bits of n, reached by doubling.
		if gamma := run(t, rounding.PaperGamma, 4, family.Updates).active.rounding.Fractional().Gamma(); gamma != 2500*4 {
			t.Errorf("%s: γ is %d", family.Name, gamma)
		}
		run(t, rounding.PaperGamma, 0, family.Updates)
	}
}

func TestABoundThatIsExceededIsRaised(t *testing.T) {
	if got := run(t, rounding.DefaultGamma, 1, decomptest.Clique(14)).AlphaMax(); got < 6 || got > 7 {
		t.Errorf("the bound is %d for a graph of arboricity 7", got)
	}
}

func TestPlanarGraphsTakeAtMost32Colours(t *testing.T) {
	const n = 1500
	edges := decomptest.Planar(rand.New(rand.NewPCG(1, 2)), n)
	e := New(epsilon, rounding.DefaultGamma, 0)
	model := decomptest.NewModel(t, e)
	for _, p := range edges {
		model.Toggle(p)
	}
	colourOf, colours := make([]int, n+1), map[int]bool{}
	for forest := range model.Check().Forests {
		for v := range graph.Vertex(n + 1) {
			colourOf[v] = 3*colourOf[v] + int(e.Digit(v, forest))
		}
	}
	for _, p := range edges {
		if colours[colourOf[p[0]]], colours[colourOf[p[1]]] = true, true; colourOf[p[0]] == colourOf[p[1]] {
			t.Fatalf("the ends of %v are alike", p)
		}
	}
	if len(colours) > 32 {
		t.Errorf("%d colours", len(colours))
	}
}
