package certified

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// checkPromise needs no oracle: the witness is checked, and proves the bound.
func checkPromise(t *testing.T, m *decomptest.Model, slack int) decomptest.View {
	t.Helper()
	view := m.Check()
	for f := range uint32(len(view.Forests)) {
		edges, tails := view.Forests[f], map[int]bool{}
		for _, e := range edges {
			tails[e.U] = true
		}
		if len(edges) == 0 || len(tails) != len(edges) || !oracle.IsForest(edges) {
			t.Fatalf("forest %d is empty, has a cycle, or has two edges out of one vertex: %v", f, edges)
		}
	}
	if len(view.Forests) > view.Bound+slack {
		t.Fatalf("%d forests, with a witness for only %d", len(view.Forests), view.Bound)
	}
	return view
}

func runAgainstOracle(t *testing.T, slack int, updates []decomptest.Pair) {
	t.Helper()
	m := decomptest.NewModel(t, New(slack))
	for i, e := range updates {
		m.Toggle(e)
		view, alpha := checkPromise(t, m, slack), m.Arboricity()
		if forests := len(view.Forests); view.Bound > alpha || forests < alpha || forests > alpha+slack {
			t.Fatalf("update %d: bound %d and %d forests at arboricity %d", i, view.Bound, forests, alpha)
		}
	}
}

func TestEveryGraphOnSixVertices(t *testing.T) {
	for slack := range 3 {
		runAgainstOracle(t, slack, decomptest.EveryGraph(6))
	}
}

func TestSeededSequences(t *testing.T) {
	for seed := range uint64(18) {
		slack := int(seed % 6 / 3 * (1 + seed/12))
		for _, family := range decomptest.Families(seed, 8+int(seed)) {
			t.Run(fmt.Sprintf("%s/seed %d/slack %d", family.Name, seed, slack), func(t *testing.T) {
				runAgainstOracle(t, slack, family.Updates)
			})
		}
	}
}

// Larger graphs reach what small ones cannot: peelings, long exchanges, and
// link-cut trees that come and go.
func TestLargerGraphs(t *testing.T) {
	indexed, dropped := false, false
	for slack := range 2 {
		random := rand.New(rand.NewPCG(7, uint64(slack)))
		engine := New(slack)
		m := decomptest.NewModel(t, engine)
		for _, edges := range [][]decomptest.Pair{
			decomptest.Trees(random, 1500, 1, 1),
			decomptest.Trees(random, 800, 2, 1),
			decomptest.Trees(random, 300, 6, 300),
			decomptest.Clique(60),
		} {
			for i, e := range decomptest.BuildAndRaze(random, edges) {
				if m.Toggle(e); i%97 == 0 {
					checkPromise(t, m, slack)
				}
				has := engine.Forests[0].Trees != nil
				indexed, dropped = indexed || has, dropped || indexed && !has
			}
		}
	}
	if !indexed || !dropped {
		t.Errorf("link-cut trees built: %v, dropped: %v", indexed, dropped)
	}
}

// Unpruned, the low forests come to span the graph, and are hundreds of edges deep.
func TestARandomGraphKeepsShallowTrees(t *testing.T) {
	const n = cachedForests + 1000
	random, engine := rand.New(rand.NewPCG(3, 3)), New(1)
	seen, updates := map[[2]graph.Vertex]bool{}, []graph.Update{}
	for len(updates) < 5*n+n/2 {
		u, v := 1+graph.Vertex(random.IntN(n)), 1+graph.Vertex(random.IntN(n))
		if e := [2]graph.Vertex{u, v}; u < v && !seen[e] {
			seen[e], updates = true, append(updates, graph.Update{U: u, V: v, Insert: true})
		}
	}
	for some := range slices.Chunk(updates, decomp.BatchSize) {
		decomp.Apply(engine, some)
		engine.Changes()
	}
	for f := range engine.open {
		var edges []oracle.Edge
		depths := 0
		for v := graph.Vertex(1); v <= n; v++ {
			if above := engine.Parent(v, f); above != graph.None {
				edges = append(edges, oracle.Edge{U: int(v), V: int(above)})
			}
			_, depth := engine.Root(v, f)
			depths += depth
		}
		if !oracle.IsForest(edges) || depths/n > 2*tooDeep {
			t.Errorf("forest %d has a cycle, or is too deep at %d on average", f, depths/n)
		}
	}
	w, inside := engine.Witness(), 0
	member := make([]bool, n+1)
	for _, v := range w.Vertices {
		member[v] = true
	}
	for _, up := range updates {
		if member[up.U] && member[up.V] {
			inside++
		}
	}
	if inside != w.Edges || engine.open > w.Bound()+1 {
		t.Errorf("%d forests; the witness claims %d edges and has %d", engine.open, w.Edges, inside)
	}
}

func TestDigitIsDepthParityOnALongPath(t *testing.T) {
	const n = 200_000
	engine := New(1)
	for v := graph.Vertex(2); v <= n; v++ {
		engine.Insert(v, v-1)
	}
	root, _ := engine.Root(n, 0)
	for v := graph.Vertex(1); v <= n; v++ {
		if got, want := engine.Digit(v, 0), byte((v^root)&1); got != want {
			t.Fatalf("vertex %d has digit %d, want %d", v, got, want)
		}
	}
	if engine.Forests[0].Trees == nil {
		t.Error("queries on a long path still walk it")
	}
}

func TestAdopt(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		first := New(2)
		before := decomptest.NewModel(t, first)
		for _, e := range decomptest.Tides(random, 20, 300) {
			before.Toggle(e)
		}

		same := New(2)
		same.Adopt(maps.Values(before.Placed), first.Witness().Vertices)
		if moved := same.Changes(); len(moved) > 0 {
			t.Fatalf("seed %d: adopting with the same slack and witness moved %v", seed, moved)
		}

		after := decomptest.NewModel(t, New(0))
		after.Adopt(before, nil)
		for _, e := range decomptest.Tides(random, 20, 30) {
			after.Toggle(e)
			checkPromise(t, after, 0)
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	edges, engine := decomptest.Shuffled(random, decomptest.Trees(random, 500, 8, 500)), New(1)
	cycle := func() {
		for _, e := range edges {
			engine.Insert(e[0], e[1])
			engine.Changes()
		}
		for _, e := range edges {
			engine.Delete(e[0], e[1])
			engine.Changes()
		}
	}
	for range 5 {
		cycle()
	}
	if perCycle := testing.AllocsPerRun(10, cycle); perCycle > 1 {
		t.Errorf("%v allocations in %d updates", perCycle, 2*len(edges))
	}
}
