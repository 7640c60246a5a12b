package surplus

import (
	"fmt"
	"slices"
	"testing"

	"coppice/internal/decomp/balance"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// walkingInverter is the lazy inverter's oracle. It walks the cycle by the edges'
// own records, shifts their copies at once, and compares the loads as it goes.
type walkingInverter struct{ *forests }

func (walkingInverter) visit(graph.Vertex)  {}
func (walkingInverter) reload(graph.Vertex) {}

func (w walkingInverter) invert(root graph.Vertex, part int) {
	copies := w.rounding.Fractional()
	var cycle []graph.EdgeID
	for v := root; v != root || cycle == nil; {
		outs := copies.Out(v)
		out := outs[slices.IndexFunc(outs, func(out balance.Out) bool {
			return w.rounding.Place(out.Edge()).Tail == v && int(w.edges[out.Edge()].part) == part
		})]
		if drop := copies.Load(v) - copies.Load(out.Head); max(drop, -drop) > copies.Eta() {
			w.suspect(v, out.Head)
		}
		cycle, v = append(cycle, out.Edge()), out.Head
	}
	for _, e := range cycle {
		w.rounding.Invert(e)
	}
	w.surplus.work += len(cycle)
	w.split.Invert(root, part)
}

func walking(f *forests) *forests {
	f.inverter = walkingInverter{f}
	return f
}

func toggle(f *forests, p decomptest.Pair) {
	if f.rounding.Find(p[0], p[1]) == graph.NoEdge {
		f.insert(p[0], p[1])
	} else {
		f.delete(p[0], p[1])
	}
	f.certify()
}

func visitAll(f *forests) {
	for v := range graph.Vertex(f.rounding.Fractional().Limit()) {
		f.inverter.visit(v)
	}
}

func TestLazyInversionMatchesWalking(t *testing.T) {
	t.Parallel()
	var total Counters
	for seed := range uint64(6) {
		gamma, eta := rounding.Gamma{Start: 10 + 7*int(seed)}, 1+3*int(seed%2)
		for _, family := range decomptest.Families(seed, 40) {
			t.Run(fmt.Sprint(family.Name, seed), func(t *testing.T) {
				lazy, oracle := newForests(gamma, eta), walking(newForests(gamma, eta))
				for i, p := range family.Updates {
					toggle(lazy, p)
					toggle(oracle, p)
					caughtUp := i%97 == 96 // between these, records stay stale for long
					if caughtUp {
						visitAll(lazy)
					}
					compare(t, lazy, oracle, caughtUp)
				}
				total.add(lazy.Counters)
			})
		}
	}
	if total.Inversions == 0 || total.Recovered == 0 || total.Steep == 0 {
		t.Errorf("some step was never taken: %+v", total)
	}
}

func compare(t *testing.T, lazy, oracle *forests, copiesToo bool) {
	t.Helper()
	counters := lazy.Counters
	if counters.Recovered = 0; counters != oracle.Counters || lazy.rounding.Counters != oracle.rounding.Counters {
		t.Fatalf("lazy took %+v %+v, and walking %+v %+v", counters, lazy.rounding.Counters, oracle.Counters, oracle.rounding.Counters)
	}
	for id, e := range oracle.rounding.Fractional().Edges().All() {
		if lazy.forestOf(id) != oracle.forestOf(id) || lazy.rounding.Fractional().Load(e.From) != oracle.rounding.Fractional().Load(e.From) {
			t.Fatalf("edge %v differs in its forest or its load", e)
		}
		if copiesToo && lazy.rounding.Copies(id, e.From) != oracle.rounding.Copies(id, e.From) {
			t.Fatalf("edge %v differs in its copies", e)
		}
	}
}
