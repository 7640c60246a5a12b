// Package roundingtest checks the invariants of a rounding, for the tests of the
// engines that are built on one.
package roundingtest

import (
	"slices"
	"testing"

	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// Check fails the test unless every copy is valid, the loads add up, H is a
// refinement and a forest, and every other edge is rounded the way it leans.
func Check(t testing.TB, r *rounding.Rounding) {
	t.Helper()
	o := r.Fractional()
	loads, outDegrees := make([]int, o.Limit()), make([]int, o.Limit()+1)
	var h []oracle.Edge
	for id, e := range o.Edges().All() {
		at := r.Place(id)
		for _, tail := range []graph.Vertex{e.From, e.To} {
			copies, head := r.Copies(id, tail), e.Other(tail)
			loads[tail] += copies
			switch {
			case copies > 0 && o.Load(tail)-o.Load(head) > o.Eta():
				t.Fatalf("%d→%d is invalid", tail, head)
			case at.Refined && copies < rounding.Delta-rounding.Mu:
				t.Fatalf("%d→%d is in H with %d copies", tail, head, copies)
			case !at.Refined && at.Tail != tail && (copies < 0 || copies > rounding.Delta):
				t.Fatalf("%d→%d has %d copies, and its edge is at %+v", tail, head, copies, at)
			}
		}
		if at.Refined {
			h = append(h, oracle.Edge{U: int(e.From), V: int(e.To)})
		} else {
			outDegrees[at.Tail]++
		}
	}
	for v, load := range loads {
		if got := o.Load(graph.Vertex(v)); got != load {
			t.Fatalf("vertex %d has load %d and %d copies", v, got, load)
		}
	}
	if !oracle.IsForest(h) {
		t.Fatalf("H has a cycle: %v", h)
	}
	if want := slices.Max(outDegrees); r.MaxOutDegree() != want {
		t.Fatalf("the rounded out-degree is %d, want %d", r.MaxOutDegree(), want)
	}
}
