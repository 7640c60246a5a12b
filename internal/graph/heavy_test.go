package graph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// checkedHeavyForest checks the whole decomposition after each update.
type checkedHeavyForest struct {
	HeavyForest
	t       *testing.T
	parent  parents
	loads   []int
	tail    map[Arc]Vertex // of each edge, as a caller would orient it
	heavy   map[Arc]bool
	reports []Arc
}

func undirected(u, v Vertex) Arc { return Arc{min(u, v), max(u, v)} }

func newCheckedHeavyForest(t *testing.T, n int) *checkedHeavyForest {
	t.Helper()
	c := &checkedHeavyForest{t: t, parent: make(parents, n+1), loads: make([]int, n+1), tail: map[Arc]Vertex{}}
	c.Load = func(v Vertex) int { return c.loads[v] }
	c.OnLight = func(child, parent Vertex) {
		c.tail[undirected(child, parent)] = child
		c.reports = append(c.reports, Arc{child, parent})
	}
	return c
}

// join links u's tree to v, with the new edge pointing the wrong way at first.
func (c *checkedHeavyForest) join(u, v Vertex) {
	c.evert(u)
	c.parent[u], c.tail[undirected(u, v)] = v, v
	c.Link(u, v)
	c.check()
}

func (c *checkedHeavyForest) cut(v Vertex) {
	delete(c.tail, undirected(v, c.parent[v]))
	c.parent[v] = None
	c.Cut(v)
	c.check()
}

func (c *checkedHeavyForest) evert(v Vertex) {
	c.parent.evert(v)
	c.Evert(v)
	c.check()
}

func (c *checkedHeavyForest) check() {
	size, out := make([]int, len(c.parent)), make([]int, len(c.parent))
	for v := range c.parent {
		for a := Vertex(v); a != None; a = c.parent[a] {
			size[a]++
		}
	}
	heavy, flips := make(map[Arc]bool, len(c.parent)), 0
	for i, p := range c.parent {
		if p == None {
			continue
		}
		v := Vertex(i)
		edge := undirected(v, p)
		heavy[edge] = 2*size[v] > size[p]
		if was, old := c.heavy[edge]; old && was != heavy[edge] {
			flips++
		}
		if solid := c.nodes[c.nodeOf.Get(v)].parent == 0; solid != heavy[edge] {
			c.t.Fatalf("%d→%d has sizes %d and %d, but solid is %v", v, p, size[v], size[p], solid)
		}
		if out[c.tail[edge]]++; out[c.tail[edge]] > 2 || !heavy[edge] && c.tail[edge] != v {
			c.t.Fatalf("%d→%d leaves %d, which has out-degree %d", v, p, c.tail[edge], out[c.tail[edge]])
		}
	}
	for _, r := range c.reports {
		if c.parent[r.From] != r.To || heavy[undirected(r.From, r.To)] {
			c.t.Fatalf("%v was reported, but is not a light edge", r)
		}
	}
	log := math.Log2(float64(len(c.parent)))
	if float64(flips) > 4*log || float64(len(c.reports)) > 2*log+1 {
		c.t.Fatalf("one update made %d flips and %d reports", flips, len(c.reports))
	}
	c.heavy, c.reports = heavy, c.reports[:0]
}

func (c *checkedHeavyForest) query(v Vertex, gap int) {
	path := c.parent.climb(v)
	want := []Arc{{}}
	for i, p := range path[1:] {
		if d := c.loads[path[i]] - c.loads[p]; max(d, -d) > gap {
			want = append(want, Arc{path[i], p})
		}
	}
	if got := c.AppendSteep([]Arc{{}}, v, gap); !slices.Equal(got, want) {
		c.t.Fatalf("AppendSteep(%d, %d) = %v, want %v", v, gap, got, want)
	}
	if root, depth := c.Root(v); root != path[len(path)-1] || depth != len(path)-1 {
		c.t.Fatalf("Root(%d) = %d, %d on the path %v", v, root, depth, path)
	}
	if got := c.Parent(v); got != c.parent[v] {
		c.t.Fatalf("Parent(%d) = %d, want %d", v, got, c.parent[v])
	}
	if len(c.reports) > 0 {
		c.t.Fatalf("a query reported %v", c.reports)
	}
}

func (c *checkedHeavyForest) churn(rng *rand.Rand, steps int) {
	n := len(c.parent) - 1
	for range steps {
		switch u, v := pickPair(rng, n); {
		case c.parent.root(u) != c.parent.root(v):
			c.join(u, v)
		case c.parent[u] != None && rng.IntN(4) == 0:
			c.cut(u)
		default:
			c.evert(u)
		}
		u, v := Vertex(1+rng.IntN(n)), Vertex(1+rng.IntN(n))
		c.loads[u] = rng.IntN(10)
		c.Reload(u)
		c.query(v, rng.IntN(12)-2)
		if got, want := c.nodeOf.Len(), c.parent.touched(); got != want || len(c.nodes) > n+1 {
			c.t.Fatalf("%d vertices are held in %d nodes, want %d", got, len(c.nodes), want)
		}
	}
}

func TestHeavyForestMatchesWalking(t *testing.T) {
	for _, n := range []int{2, 5, 12, 40, 120} {
		newCheckedHeavyForest(t, n).churn(rand.New(rand.NewPCG(3, uint64(n))), 4000)
	}
}

// treeShapes give the parent of each vertex from 2 up.
var treeShapes = map[string]func(Vertex) Vertex{
	"path":        func(v Vertex) Vertex { return v - 1 },
	"star":        func(Vertex) Vertex { return 1 },
	"caterpillar": func(v Vertex) Vertex { return (v - 2) | 1 },
	"binary":      func(v Vertex) Vertex { return v / 2 },
}

func TestHeavyForestFlipsFewEdgesOnEveryShape(t *testing.T) {
	const n = 255
	for name, parentOf := range treeShapes {
		t.Run(name, func(t *testing.T) {
			c, rng := newCheckedHeavyForest(t, n), rand.New(rand.NewPCG(4, 4))
			for v := Vertex(2); v <= n; v++ {
				c.join(v, parentOf(v))
			}
			for range 150 {
				v := Vertex(2 + rng.IntN(n-1))
				c.evert(parentOf(v))
				c.cut(v)
				c.join(parentOf(v), v)
			}
			c.churn(rng, 200)
		})
	}
}

// This sequence forces Ω(n) flips per update on any 1-orientation.
func TestHeavyForestJoinsPathsAtTheirFarEnds(t *testing.T) {
	const k = 150
	c := newCheckedHeavyForest(t, 2*k)
	for v := Vertex(2); v <= k; v++ {
		c.join(v, v-1)
		c.join(k+v, k+v-1)
	}
	farEnd := func(a, b Vertex) Vertex {
		if len(c.parent.climb(a)) > len(c.parent.climb(b)) {
			return a
		}
		return b
	}
	for range 50 {
		u, v := farEnd(1, k), farEnd(k+1, 2*k)
		c.join(u, v)
		c.cut(u)
		c.join(v, farEnd(1, k))
		c.cut(v)
	}
}

func TestHeavyForestWorkIsPolylogarithmic(t *testing.T) {
	for name, parentOf := range treeShapes {
		t.Run(name, func(t *testing.T) {
			checkPolylogarithmic(t, func(n int) int {
				const rounds = 4000
				var forest HeavyForest
				rng := rand.New(rand.NewPCG(5, 5))
				for v := Vertex(2); int(v) <= n; v++ {
					forest.Link(v, parentOf(v))
				}
				// The first operations spend the credit that building has saved up.
				round := func() {
					u, v := Vertex(1+rng.IntN(n)), Vertex(2+rng.IntN(n-1))
					forest.Evert(parentOf(v))
					forest.Cut(v)
					forest.Link(parentOf(v), v)
					forest.Root(u)
					forest.AppendSteep(nil, u, 0)
				}
				for range rounds {
					round()
				}
				forest.Work = 0
				for range rounds {
					round()
				}
				return forest.Work / rounds
			})
		})
	}
}
