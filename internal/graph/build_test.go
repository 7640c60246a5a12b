package graph

import (
	"math/rand/v2"
	"testing"
)

// randomForest returns edges child→parent in no order. Each vertex hangs from one of the reach before it.
func randomForest(rng *rand.Rand, n, reach int) (arcs []Arc) {
	names := rng.Perm(n)
	for _, i := range rng.Perm(n) {
		if i > 0 && rng.IntN(20) > 0 {
			arcs = append(arcs, Arc{Vertex(names[i] + 1), Vertex(names[i-1-rng.IntN(min(i, reach))] + 1)})
		}
	}
	return arcs
}

func TestBuiltForestsWorkAsLinkedOnesDo(t *testing.T) {
	for seed := range 60 {
		rng, n := rand.New(rand.NewPCG(5, uint64(seed))), 2+2*seed
		arcs := randomForest(rng, n, []int{1, 3, n}[seed%3])
		heavy, weights := newCheckedHeavyForest(t, n), rng.Perm(len(arcs))
		paths := checkedPathTrees{parent: make(parents, n+1), weight: map[Arc]int{}, edge: map[Arc]PathEdge{}}
		heavy.loads = rng.Perm(n + 1)
		edges, ok := paths.Build(arcs, weights)
		if !ok || !heavy.Build(arcs) {
			t.Fatalf("%v is refused", arcs)
		}
		for i, arc := range arcs {
			heavy.parent[arc.From], paths.parent[arc.From] = arc.To, arc.To
			if _, reported := heavy.tail[undirected(arc.From, arc.To)]; !reported {
				heavy.tail[undirected(arc.From, arc.To)] = arc.To
			}
			paths.edge[arc], paths.edge[Arc{arc.To, arc.From}] = edges[i], edges[i]
			paths.set(arc.From, arc.To, weights[i])
			if got, weight := paths.Rooted(edges[i]); got != arc || weight != weights[i] {
				t.Fatalf("%v of weight %d is built as %v of weight %d", arc, weights[i], got, weight)
			}
		}
		heavy.reports = nil
		heavy.check()
		heavy.churn(rng, 100)
		for range 100 {
			paths.checkRooting(t)
			paths.step(t, rng)
		}
	}
}

func TestOnlyARootedForestIsBuilt(t *testing.T) {
	for _, arcs := range [][]Arc{{{1, 1}}, {{1, 2}, {2, 1}}, {{1, 2}, {1, 3}}, {{4, 1}, {1, 2}, {2, 3}, {3, 1}, {5, 6}}} {
		if _, ok := new(PathTrees).Build(arcs, make([]int, len(arcs))); ok || new(HeavyForest).Build(arcs) {
			t.Errorf("%v is taken", arcs)
		}
	}
}
