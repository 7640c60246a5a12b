package surplus

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/colour"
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
		// γ also doubles as the vertices grow, so its value does not show whether it was ever too small.
		if gamma == rounding.PaperGamma && (e.active.rounding.Unproved > 0 || e.next != nil && e.next.rounding.Unproved > 0) {
			t.Fatal("the paper's γ was doubled for want of a witness")
		}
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
	t.Parallel()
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
	t.Parallel()
	run(t, rounding.DefaultGamma, 3, decomptest.EveryGraph(5))
	run(t, rounding.DefaultGamma, 0, decomptest.EveryGraph(5))
}

func TestThePapersGamma(t *testing.T) {
	t.Parallel()
	for _, family := range decomptest.Families(1, 8) {
		// (10·(α_max + 1))² copies for each of at most 3 bits of n, reached by doubling.
		if gamma := run(t, rounding.PaperGamma, 4, family.Updates).active.rounding.Fractional().Gamma(); gamma != 2500*4 {
			t.Errorf("%s: γ is %d", family.Name, gamma)
		}
		run(t, rounding.PaperGamma, 0, family.Updates)
	}
}

func TestABoundThatIsExceededIsRaised(t *testing.T) {
	t.Parallel()
	if got := run(t, rounding.DefaultGamma, 1, decomptest.Clique(14)).AlphaMax(); got < 6 || got > 7 {
		t.Errorf("the bound is %d for a graph of arboricity 7", got)
	}
}

// A clique comes and goes first, so the bound holds only if deletes close forests. The graph is then
// thinned and refilled, and gives way to another triangulation.
func TestPlanarGraphsTakeAtMost32Colours(t *testing.T) {
	t.Parallel()
	const n, checkEvery = 1000, 250
	random, e := rand.New(rand.NewPCG(1, 2)), New(epsilon, rounding.DefaultGamma, 0)
	model := decomptest.NewModel(t, e)
	first, second := decomptest.Planar(random, n), decomptest.Planar(random, n)
	extra := slices.DeleteFunc(decomptest.Clique(40), func(p decomptest.Pair) bool { return slices.Contains(first, p) })
	for _, p := range slices.Concat(first, extra, decomptest.Shuffled(random, extra)) {
		model.Toggle(p)
	}
	half := decomptest.Shuffled(random, first)[:len(first)/2]
	for i, p := range slices.Concat(half, decomptest.Shuffled(random, half), decomptest.Shuffled(random, first), decomptest.Shuffled(random, second)) {
		if model.Toggle(p); i%checkEvery == 0 {
			checkPlanarColours(t, model, e)
		}
	}
	checkPlanarColours(t, model, e)
}

func checkPlanarColours(t *testing.T, model *decomptest.Model, e *Engine) {
	t.Helper()
	forests, colours := slices.Collect(maps.Keys(model.Check().Forests)), map[string]bool{}
	colourOf := func(v graph.Vertex) string { return string(colour.AppendImplicit(nil, e, slices.Values(forests), v)) }
	for p := range model.Placed {
		one, other := colourOf(p[0]), colourOf(p[1])
		if colours[one], colours[other] = true, true; one == other {
			t.Fatalf("the ends of %v are alike", p)
		}
	}
	if len(colours) > 32 || len(forests) > 5 {
		t.Fatalf("%d colours from %d forests, with %d edges", len(colours), len(forests), len(model.Placed))
	}
}
