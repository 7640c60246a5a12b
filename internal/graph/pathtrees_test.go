package graph

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// parents is the oracle for dynamic forests: each vertex's parent, or None.
type parents []Vertex

func (p parents) climb(v Vertex) (path []Vertex) {
	for ; v != None; v = p[v] {
		path = append(path, v)
	}
	return path
}

func (p parents) root(v Vertex) Vertex {
	for p[v] != None {
		v = p[v]
	}
	return v
}

func (p parents) evert(v Vertex) {
	for below := None; v != None; {
		p[v], below, v = below, v, p[v]
	}
}

// touched counts the vertices that have an edge.
func (p parents) touched() int {
	seen := map[Vertex]bool{}
	for v, parent := range p {
		if parent != None {
			seen[Vertex(v)], seen[parent] = true, true
		}
	}
	return len(seen)
}

// pickPair returns two vertices in 1..n, often neighbours so that paths grow long.
func pickPair(rng *rand.Rand, n int) (u, v Vertex) {
	i, j := rng.IntN(n), rng.IntN(n)
	if rng.IntN(4) > 0 {
		j = (i + 1) % n
	}
	return Vertex(i + 1), Vertex(j + 1)
}

type checkedPathTrees struct {
	PathTrees
	parent parents
	weight map[Arc]int
	edge   map[Arc]PathEdge
}

func (c *checkedPathTrees) set(u, v Vertex, weight int) {
	c.weight[Arc{u, v}], c.weight[Arc{v, u}] = weight, -weight
}

// addAndSearch shifts the path from u to v, and checks its extremes.
func (c *checkedPathTrees) addAndSearch(t *testing.T, u, v Vertex, x int) {
	t.Helper()
	c.Add(u, v, x)
	c.parent.evert(v)
	var arcs []Arc
	for a := u; a != v; a = c.parent[a] {
		arc := Arc{a, c.parent[a]}
		c.set(arc.From, arc.To, c.weight[arc]+x)
		arcs = append(arcs, arc)
	}
	if u == v {
		return
	}
	byWeight := func(a, b Arc) int { return c.weight[a] - c.weight[b] }
	least, most := slices.MinFunc(arcs, byWeight), slices.MaxFunc(arcs, byWeight)
	if low, high := c.Range(v, u); low != -c.weight[most] || high != -c.weight[least] {
		t.Fatalf("Range(%d, %d) = %d, %d; want %d, %d", v, u, low, high, -c.weight[most], -c.weight[least])
	}
	if arc := c.Min(u, v); arc != least {
		t.Fatalf("Min(%d, %d) = %v, want %v", u, v, arc, least)
	}
}

// checkRooting checks that a run of Depth calls describes one rooting.
func (c *checkedPathTrees) checkRooting(t *testing.T) {
	t.Helper()
	depth := make([]int, len(c.parent))
	for v := Vertex(1); int(v) < len(depth); v++ {
		if depth[v] = c.Depth(v); depth[v] == 0 {
			c.parent.evert(v)
		}
	}
	for v := Vertex(1); int(v) < len(depth); v++ {
		if want := len(c.parent.climb(v)) - 1; depth[v] != want {
			t.Fatalf("Depth(%d) = %d, want %d", v, depth[v], want)
		}
	}
	if got, want := c.nodeOf.Len(), c.parent.touched(); got != want || len(c.nodes) > 2*len(depth) {
		t.Fatalf("%d vertices are held in %d nodes, want %d", got, len(c.nodes), want)
	}
}

func (c *checkedPathTrees) step(t *testing.T, rng *rand.Rand) {
	t.Helper()
	u, v := pickPair(rng, len(c.parent)-1)
	x, connected := rng.IntN(7)-3, c.parent.root(u) == c.parent.root(v)
	if c.Connected(u, v) != connected {
		t.Fatalf("Connected(%d, %d) = %v", u, v, !connected)
	}
	switch child := u; {
	case !connected:
		e := c.Link(u, v, x)
		c.edge[Arc{u, v}], c.edge[Arc{v, u}] = e, e
		c.parent.evert(u)
		c.parent[u] = v
		c.set(u, v, x)
	case c.parent[u] == None || rng.IntN(2) == 0:
		c.addAndSearch(t, u, v, x)
	default:
		if v = c.parent[u]; rng.IntN(2) == 0 {
			u, v = v, u
		}
		if got, want := c.Weight(c.edge[Arc{u, v}], u), c.weight[Arc{u, v}]; got != want {
			t.Fatalf("Weight(%d, %d) = %d, want %d", u, v, got, want)
		}
		c.SetWeight(c.edge[Arc{u, v}], v, x)
		c.set(v, u, x)
		if rng.IntN(3) == 0 {
			c.parent[child] = None
			if got := c.Cut(c.edge[Arc{u, v}], u); got != -x {
				t.Fatalf("Cut(%d, %d) = %d, want %d", u, v, got, -x)
			}
		}
	}
}

func TestPathTreesMatchWalking(t *testing.T) {
	for _, n := range []int{2, 5, 20, 150} {
		rng := rand.New(rand.NewPCG(1, uint64(n)))
		c := checkedPathTrees{parent: make(parents, n+1), weight: map[Arc]int{}, edge: map[Arc]PathEdge{}}
		for i := range 15000 {
			if c.step(t, rng); i%50 == 0 {
				c.checkRooting(t)
			}
		}
	}
}

// checkPolylogarithmic compares the work of the same number of rounds on 1,000
// and 100,000 vertices with the growth of log² n.
func checkPolylogarithmic(t *testing.T, work func(n int) int) {
	t.Helper()
	small, large := work(1000), work(100000)
	t.Logf("work per round: %d, then %d", small, large)
	if limit := 25.0 / 9; small == 0 || float64(large) > limit*float64(small) {
		t.Errorf("work per round grew from %d to %d, more than %.1f times", small, large, limit)
	}
}

func TestPathTreesWorkIsPolylogarithmic(t *testing.T) {
	checkPolylogarithmic(t, func(n int) int {
		const rounds = 10000
		var trees PathTrees
		rng, edges := rand.New(rand.NewPCG(2, 2)), make([]PathEdge, n) // by the lower end
		for v := Vertex(1); int(v) < n; v++ {
			edges[v] = trees.Link(v, v+1, rng.IntN(100))
		}
		for range rounds {
			u := Vertex(1 + rng.IntN(n-1))
			v := u + 1 + Vertex(rng.IntN(n-int(u)))
			trees.Add(v, u, 1)
			arc := trees.Min(u, v)
			edges[arc.From] = trees.Link(arc.From, arc.To, trees.Cut(edges[arc.From], arc.From)+50)
			trees.Depth(u)
		}
		return trees.Work / rounds
	})
}

func TestForestsDoNotAllocateInTheSteadyState(t *testing.T) {
	var trees PathTrees
	var forest HeavyForest
	var edges [100]PathEdge
	allocations := testing.AllocsPerRun(20, func() {
		for v := Vertex(2); v < 100; v++ {
			edges[v] = trees.Link(v, v/2, 1)
			forest.Link(v, v/2)
		}
		for v := Vertex(2); v < 100; v++ {
			trees.Cut(edges[v], v)
			forest.Cut(v)
		}
	})
	if held := trees.nodeOf.Len() + forest.nodeOf.Len(); allocations != 0 || held != 0 {
		t.Errorf("%v allocations per run, and %d isolated vertices held", allocations, held)
	}
}

func TestForestsPanicOnMisuse(t *testing.T) {
	for name, misuse := range map[string]func(*PathTrees, *HeavyForest){
		"cycle":         func(p *PathTrees, _ *HeavyForest) { p.Link(1, 3, 0) },
		"loop":          func(p *PathTrees, _ *HeavyForest) { p.Link(1, 1, 0) },
		"absent edge":   func(p *PathTrees, _ *HeavyForest) { p.Cut(p.Link(6, 7, 0), 3) },
		"absent path":   func(p *PathTrees, _ *HeavyForest) { p.Min(1, 4) },
		"empty path":    func(p *PathTrees, _ *HeavyForest) { p.Range(1, 1) },
		"rooted cycle":  func(_ *PathTrees, f *HeavyForest) { f.Link(1, 3) },
		"second parent": func(_ *PathTrees, f *HeavyForest) { f.Link(2, 4) },
		"cut root":      func(_ *PathTrees, f *HeavyForest) { f.Cut(1) },
		"cut unknown":   func(_ *PathTrees, f *HeavyForest) { f.Cut(9) },
	} {
		t.Run(name, func(t *testing.T) {
			var trees PathTrees
			var forest HeavyForest
			for _, v := range []Vertex{2, 3, 5} {
				trees.Link(v, v-1, 0)
				forest.Link(v, v-1)
			}
			defer func() {
				if _, explained := recover().(string); !explained {
					t.Error("no panic with a message")
				}
			}()
			misuse(&trees, &forest)
		})
	}
}
