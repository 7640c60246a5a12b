package fractional

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/decomp/rounding/roundingtest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// run checks Theorem 1 and the split after every update, and returns the engine
// with the number of cycles that its pseudoforests had.
func run(t *testing.T, epsilon float64, gamma int, updates []decomptest.Pair) (e *Engine, cycles int) {
	e = New(epsilon, gamma)
	model := decomptest.NewModel(t, e)
	for _, p := range updates {
		model.Toggle(p)
		cycles += check(t, e, model)
	}
	return e, cycles
}

func check(t *testing.T, e *Engine, model *decomptest.Model) (cycles int) {
	view := model.Check()
	roundingtest.Check(t, e.rounding)
	alpha := model.Arboricity()
	parts := int(e.stretch * float64(view.Bound))
	if view.Bound > alpha || view.MaxOutDegree > parts+2 {
		t.Fatalf("out-degree %d with α = %d, proved at least %d", view.MaxOutDegree, alpha, view.Bound)
	}
	for forest, edges := range view.Forests {
		cycles += checkPart(t, e, forest, edges)
		if int(forest) > parts {
			t.Fatalf("pseudoforest %d is in use with α ≥ %d", forest, view.Bound)
		}
	}
	return cycles
}

func checkPart(t *testing.T, e *Engine, forest uint32, edges []oracle.Edge) (cycles int) {
	most, out := 1, map[int]int{}
	if forest == refinement {
		most = 2
	}
	for _, edge := range edges {
		if out[edge.U]++; out[edge.U] > most {
			t.Fatalf("vertex %d has %d out-edges in forest %d", edge.U, out[edge.U], forest)
		}
		if forest > 1 && e.split.Degree(graph.Vertex(edge.U)) < int(forest) {
			t.Fatalf("vertex %d skips a pseudoforest below %d", edge.U, forest)
		}
		if e.Digit(graph.Vertex(edge.U), forest) == 2 {
			cycles++
		}
	}
	if !oracle.IsPseudoforest(edges) || oracle.IsForest(edges) != (cycles == 0) || forest == refinement && cycles > 0 {
		t.Fatalf("forest %d has %d roots of cycles: %v", forest, cycles, edges)
	}
	return cycles
}

func TestBoundsHoldAfterEveryUpdate(t *testing.T) {
	cycles := 0
	for seed, c := range []struct {
		epsilon float64
		gamma   int
	}{{0.25, rounding.DefaultGamma}, {0.01, 2}, {0.9, 11}, {0.1, 100}} {
		for _, family := range decomptest.Families(uint64(seed), 22) {
			t.Run(fmt.Sprint(family.Name, c), func(t *testing.T) {
				_, n := run(t, c.epsilon, c.gamma, family.Updates)
				cycles += n
			})
		}
	}
	if cycles == 0 {
		t.Error("no pseudoforest ever had a cycle")
	}
}

func TestGammaIsRaisedWhenTheBoundNeedsIt(t *testing.T) {
	e, random := New(0.01, 10), rand.New(rand.NewPCG(1, 1))
	for _, p := range decomptest.Shuffled(random, decomptest.Clique(60)) {
		e.Insert(p[0], p[1])
		if most, proved := e.rounding.MaxOutDegree(), e.Witness().Bound(); most > proved {
			t.Fatalf("%d pseudoforests with α ≥ %d", most, proved)
		}
	}
	if e.rounding.Doublings == 0 || e.rounding.Unproved != e.rounding.Doublings {
		t.Errorf("γ was raised %d times, for %d bounds without a witness", e.rounding.Doublings, e.rounding.Unproved)
	}
}

func TestEveryGraphOnFiveVertices(t *testing.T) {
	run(t, 0.25, rounding.DefaultGamma, decomptest.EveryGraph(5))
}

func TestThePapersGammaNeedsNoRaising(t *testing.T) {
	for _, family := range decomptest.Families(1, 12) {
		// 20²/ε² copies for each of the bits of n, reached by doubling.
		e, _ := run(t, 0.5, rounding.PaperGamma, family.Updates)
		if gamma := e.rounding.Fractional().Gamma(); gamma != 1600*4 || e.rounding.Unproved > 0 {
			t.Errorf("%s: γ is %d, after %d doublings for want of a witness", family.Name, gamma, e.rounding.Unproved)
		}
	}
}

func TestWorkGrowsPolylogarithmically(t *testing.T) {
	decomptest.CheckGrowth(t, func() decomp.Counted { return New(0.25, 16) })
}

func TestCancellingCyclesDoesNotGrowWithTheGraph(t *testing.T) {
	decomptest.CheckStepGrowth(t, func() (decomp.Counted, func() map[string]int) {
		e := New(0.25, 16)
		return e, func() map[string]int {
			return map[string]int{"cancelled cycle": e.rounding.Cancelled, "dropped cycle": e.rounding.Dropped}
		}
	})
}
