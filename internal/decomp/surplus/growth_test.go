package surplus

import (
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

func TestWorkGrowsPolylogarithmically(t *testing.T) {
	t.Parallel()
	for name, alphaMax := range map[string]int{"bounded": 2, "scheduled": 0} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			decomptest.CheckGrowth(t, func() decomp.Counted { return New(epsilon, 16, alphaMax) })
		})
	}
}

func TestSwapsAndInversionsDoNotGrowWithTheGraph(t *testing.T) {
	t.Parallel()
	decomptest.CheckStepGrowth(t, func() (decomp.Counted, func() map[string]int) {
		e := New(epsilon, 16, 10)
		return e, func() map[string]int {
			c := e.active.Counters
			return map[string]int{"swap": c.Swaps, "inversion": c.Inversions, "recovery": c.Recovered}
		}
	})
}

// inversionWork returns the mean work of inverting a cycle of n vertices and then
// visiting one of them.
func inversionWork(t *testing.T, f *forests, n int) int {
	for _, p := range decomptest.Ring(n, 1) {
		f.insert(p[0], p[1])
	}
	if len(f.surplus.at) != 2 {
		t.Fatalf("the cycle on %d vertices was not rounded to a directed one", n)
	}
	var closing graph.EdgeID
	for _, edges := range f.surplus.at {
		closing = edges[0]
	}
	u, v := f.rounding.Ends(closing)
	invert := func(rounds int) {
		for i := range rounds {
			u, v = v, u
			f.pointAway(closing, u)
			f.inverter.visit(graph.Vertex(i*7919%n + 1))
		}
	}
	invert(100) // the splay trees start as paths
	before := f.work()
	invert(100)
	return (f.work() - before) / 100
}

func TestLongCyclesAreInvertedWithoutWalking(t *testing.T) {
	t.Parallel()
	// With η = γ a ring inserted in order points one way round.
	fresh := func() *forests { return newForests(rounding.Gamma{Start: 16}, 16) }
	small, large := inversionWork(t, fresh(), 1000), inversionWork(t, fresh(), 100_000)
	walked := inversionWork(t, walking(fresh()), 1000)
	t.Logf("lazy: %d to %d steps; walking: %d", small, large, walked)
	if large > 3*small || walked < 990 {
		t.Error("a lazy inversion costs as much as a walk")
	}
}
