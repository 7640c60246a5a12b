package acyclic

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

// checkPromise checks all that holds under the bound that the engine reports.
func checkPromise(t *testing.T, m *decomptest.Model, e *Engine) decomptest.View {
	t.Helper()
	view, d := m.Check(), 2*e.AlphaMax()+1
	if view.MaxOutDegree > d || view.Bound > e.AlphaMax() {
		t.Fatalf("out-degree %d and a witness for %d, under the bound %d", view.MaxOutDegree, view.Bound, e.AlphaMax())
	}
	var arcs []oracle.Edge
	for f, edges := range view.Forests {
		tails := map[int]bool{}
		for _, edge := range edges {
			tails[edge.U] = true
		}
		if int(f) >= d || len(tails) != len(edges) || !oracle.IsForest(edges) {
			t.Fatalf("forest %d of %d is one too many, has a cycle, or has two edges out of one vertex: %v", f, d, edges)
		}
		arcs = append(arcs, edges...)
	}
	if !oracle.IsAcyclic(arcs) {
		t.Fatalf("there is a directed cycle in %v", arcs)
	}
	return view
}

func runAgainstOracle(t *testing.T, given int, updates []decomptest.Pair) *Engine {
	t.Helper()
	e, largest := New(given), 0
	m := decomptest.NewModel(t, e)
	for i, edge := range updates {
		m.Toggle(edge)
		view, alpha := checkPromise(t, m, e), m.Arboricity()
		largest = max(largest, alpha)
		if view.Bound > alpha || e.AlphaMax() < given || e.AlphaMax() > max(given, largest) {
			t.Fatalf("update %d: witness %d and bound %d, at arboricity %d and at most %d so far", i, view.Bound, e.AlphaMax(), alpha, largest)
		}
	}
	return e
}

func TestEveryGraphOnSixVertices(t *testing.T) {
	for _, given := range []int{0, 1} {
		runAgainstOracle(t, given, decomptest.EveryGraph(6))
	}
}

func TestSeededSequences(t *testing.T) {
	lowered := 0
	for seed := range uint64(12) {
		given := []int{0, 1, 3, 12}[seed%4]
		for _, family := range decomptest.Families(seed, 12+int(seed)) {
			t.Run(fmt.Sprintf("%s/seed %d/bound %d", family.Name, seed, given), func(t *testing.T) {
				lowered += runAgainstOracle(t, given, family.Updates).work.lowering
			})
		}
	}
	if lowered == 0 {
		t.Error("no bound ever fell")
	}
}

// With peeling off, nothing but the cascade's own witness can end the flips.
func TestACascadeAloneDisprovesTheBound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, edges := range [][]decomptest.Pair{decomptest.Clique(30), decomptest.Trees(random, 200, 7, 200), decomptest.Trees(random, 200, 4, 1)} {
		e := New(1)
		e.reviewer.nearDue, e.reviewer.allDue = math.MaxInt, math.MaxInt
		m := decomptest.NewModel(t, e)
		for i, edge := range decomptest.Shuffled(random, edges) {
			before := e.AlphaMax()
			if m.Toggle(edge); e.AlphaMax() == before && i%20 > 0 {
				continue
			}
			if view := checkPromise(t, m, e); e.AlphaMax() > before && view.Bound != e.AlphaMax() {
				t.Fatalf("the bound rose to %d on a witness for %d", e.AlphaMax(), view.Bound)
			}
		}
		if e.work.proofs == 0 {
			t.Errorf("no cascade found a witness among %d edges", len(edges))
		}
	}
}

func TestTheWitnessFindsALateCliqueUnderALooseBound(t *testing.T) {
	e := New(1000)
	for v := graph.Vertex(100); v < 50_000; v++ {
		e.Insert(v, v+1)
	}
	for _, edge := range decomptest.Shuffled(rand.New(rand.NewPCG(2, 2)), decomptest.Clique(40)) {
		e.Insert(edge[0], edge[1])
	}
	if bound := e.Witness().Bound(); bound != 20 {
		t.Errorf("the witness proves %d, want 20", bound)
	}
}

func TestOnlyASelfFoundBoundFalls(t *testing.T) {
	for given, want := range map[int]int{0: 1, 2: 10} {
		e := New(given)
		m := decomptest.NewModel(t, e)
		m.Toggle(decomptest.Pair{21, 22})
		for range 2 {
			for _, edge := range decomptest.Clique(20) {
				m.Toggle(edge)
			}
		}
		for range 200 {
			m.Toggle(decomptest.Pair{22, 23})
		}
		if checkPromise(t, m, e); e.AlphaMax() != want {
			t.Errorf("given %d, the bound ends at %d, want %d", given, e.AlphaMax(), want)
		}
	}
}

func TestAdopt(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		first := New(10)
		before := decomptest.NewModel(t, first)
		for _, edge := range decomptest.Tides(random, 20, 300) {
			before.Toggle(edge)
		}
		same := New(10)
		same.Adopt(slices.Values(before.Placements()), first.Witness().Vertices)
		if moved := same.Changes(); len(moved) > 0 {
			t.Fatalf("seed %d: adopting under the same bound moved %v", seed, moved)
		}

		tighter := New(int(seed % 2))
		after := decomptest.NewModel(t, tighter)
		after.Adopt(before, nil)
		if checkPromise(t, after, tighter); tighter.AlphaMax() > max(after.Arboricity(), 1) {
			t.Fatalf("seed %d: bound %d at arboricity %d", seed, tighter.AlphaMax(), after.Arboricity())
		}
		for _, edge := range decomptest.Tides(random, 20, 30) {
			after.Toggle(edge)
			checkPromise(t, after, tighter)
		}
	}
}

// workOn builds a graph, and then cuts and mends it at random, with two colour
// queries each time. It returns the counted work of an update and of a query.
func workOn(edges []decomptest.Pair) (update, query float64) {
	random, e := rand.New(rand.NewPCG(3, 3)), New(0)
	for _, edge := range edges {
		e.Insert(edge[0], edge[1])
		e.Changes()
	}
	queries := 0
	for range len(edges) / 2 {
		edge := edges[random.IntN(len(edges))]
		for _, v := range edge {
			for f := range e.Forests {
				e.Digit(v, uint32(f))
			}
			queries++
		}
		if random.IntN(50) == 0 {
			e.Delete(edge[0], edge[1])
			e.Insert(edge[1], edge[0])
		}
	}
	return float64(e.work.flips+e.work.searched) / float64(e.reviewer.updates), float64(e.DeepWork) / float64(queries)
}

func TestWorkGrowsPolylogarithmically(t *testing.T) {
	// ring joins each vertex to the reach before it, and closes that many long cycles.
	ring := func(n, reach, closing int) (edges []decomptest.Pair) {
		for v := range n + closing {
			for back := 1; back <= reach; back++ {
				if v >= back && v-back < n {
					edges = append(edges, decomptest.Pair{graph.Vertex(v%n + 1), graph.Vertex(v - back + 1)})
				}
			}
		}
		return edges
	}
	for name, shape := range map[string][2]int{"path": {1, 0}, "cycle": {1, 1}, "squared cycle": {2, 2}} {
		for _, n := range []int{1000, 10_000, 100_000} {
			update, query := workOn(ring(n, shape[0], shape[1]))
			t.Logf("%s on %d vertices: %.1f an update, %.1f a query", name, n, update, query)
			if limit := 4 * math.Log2(float64(n)); update > limit || query > limit {
				t.Errorf("%s on %d vertices: more work than %.0f", name, n, limit)
			}
			if name == "path" && query == 0 {
				t.Errorf("the path on %d vertices made no deep tree", n)
			}
		}
	}
}
