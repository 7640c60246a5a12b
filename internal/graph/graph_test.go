package graph

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestRowsKeepTheirContents(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var rows Rows[struct{}]
	want := make([][]Vertex, 3000)
	rows.Reach(Vertex(len(want) - 1))
	for range 40_000 {
		v, n := Vertex(1+random.IntN(len(want)-1)), random.IntN(40)
		if random.IntN(400) == 0 {
			n = random.IntN(3 * pageSize)
		}
		row := rows.Resize(v, n)
		if len(row) < n || len(row) > n+n/4+3 {
			t.Fatalf("asked for %d entries and got %d", n, len(row))
		}
		if kept := Extend(want[v], len(row))[:len(row)]; !slices.Equal(row, kept) {
			t.Fatalf("row %d is %v, want %v", v, row, kept)
		}
		for i := range row {
			row[i] = Vertex(random.Uint32())
		}
		want[v] = slices.Clone(row)
	}
	for v := range want {
		rows.Resize(Vertex(v), 0)
	}
	if len(rows.spare) != len(rows.pages)-1 {
		t.Errorf("%d of %d pages are free with every row empty", len(rows.spare), len(rows.pages)-1)
	}
}

func TestEdgesAndNeighboursMatchAMap(t *testing.T) {
	const n = 120
	random := rand.New(rand.NewPCG(2, 2))
	var edges Edges
	var neighbours Neighbours
	want, most := map[[2]Vertex]bool{}, 0
	for step := range 200_000 {
		u, v := Vertex(1+random.IntN(n)), Vertex(1+random.IntN(1+random.IntN(n)))
		id, present, filling := edges.Find(u, v), want[[2]Vertex{u, v}], step/50_000%2 == 0
		switch {
		case present != (id != NoEdge):
			t.Fatalf("step %d: Find(%d, %d) = %d", step, u, v, id)
		case present && (!filling || step%4 == 0):
			edges.Remove(id)
			neighbours.Remove(u, v)
			delete(want, [2]Vertex{u, v})
			delete(want, [2]Vertex{v, u})
		case !present && filling && u != v:
			edges.Add(u, v)
			neighbours.Add(u, v)
			want[[2]Vertex{u, v}], want[[2]Vertex{v, u}] = true, true
		}
		most = max(most, edges.Len())
		if step%5000 == 4999 {
			checkEdges(t, edges.Frozen(), &neighbours, want)
		}
	}
	if int(edges.records.Len()) != most+1 {
		t.Errorf("%d records for at most %d edges", edges.records.Len(), most)
	}
}

func checkEdges(t *testing.T, edges *Edges, neighbours *Neighbours, want map[[2]Vertex]bool) {
	t.Helper()
	listed, adjacent := map[[2]Vertex]bool{}, map[[2]Vertex]bool{}
	for _, e := range edges.All() {
		listed[[2]Vertex{e.From, e.To}], listed[[2]Vertex{e.To, e.From}] = true, true
	}
	for v := range Vertex(neighbours.Len()) {
		before := len(adjacent)
		for _, w := range neighbours.Of(v) {
			if w != None {
				adjacent[[2]Vertex{v, w}] = true
			}
		}
		if degree := len(adjacent) - before; degree != neighbours.Degree(v) || len(neighbours.Of(v)) > 4*degree+8 {
			t.Fatalf("vertex %d has %d neighbours in %d entries, and degree %d", v, degree, len(neighbours.Of(v)), neighbours.Degree(v))
		}
	}
	if !maps.Equal(listed, want) || !maps.Equal(adjacent, want) || 2*edges.Len() != len(want) {
		t.Fatal("the edges differ from the model")
	}
}

func TestNamesReuseIndicesAndBytes(t *testing.T) {
	const live = 100
	name := func(i int) []byte { return fmt.Appendf(nil, "%d%s", i, strings.Repeat("x", i%50)) }
	var names Names
	var frozen *Names
	for i := range 50_000 {
		if v := names.Intern(name(i)); v != names.Intern(name(i)) || string(names.Name(v)) != string(name(i)) {
			t.Fatalf("id %d came back as %q", i, names.Name(v))
		}
		if i == live-1 {
			frozen = names.Frozen()
		}
		if i >= live {
			names.Release(names.Find(name(i - live)))
			if names.Find(name(i-live)) != None {
				t.Fatalf("id %d outlived its release", i-live)
			}
		}
	}
	if names.Len() != live || names.Limit() > live+2 || len(names.long) > 200*live {
		t.Errorf("%d ids take %d indices and %d bytes", names.Len(), names.Limit(), len(names.long))
	}
	for i := range live {
		if got := frozen.Name(Vertex(i + 1)); string(got) != string(name(i)) {
			t.Fatalf("the frozen copy has %q for id %d", got, i)
		}
	}
}

func TestDegreeQueuePopsTheLeast(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var queue DegreeQueue
	for n := range 60 {
		left := map[uint32]uint32{}
		degrees := make([]uint32, n)
		for i := range degrees {
			degrees[i] = random.Uint32N(12)
			left[uint32(i)] = degrees[i]
		}
		queue.Reset(degrees)
		for range n {
			item, degree := queue.Pop()
			if least := slices.Min(slices.Collect(maps.Values(left))); degree != least || left[item] != least {
				t.Fatalf("popped %d with degree %d from %v", item, degree, left)
			}
			delete(left, item)
			for range 6 {
				other := random.Uint32N(uint32(n))
				if d, queued := left[other]; d > 0 {
					left[other]--
				} else if queued {
					continue
				}
				queue.Decrement(other)
			}
		}
	}
}

func TestRootedTreesMatchWalking(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(4, 4))
	parent := make([]Vertex, n+1)
	var path []Vertex
	for v := Vertex(2); v <= n/2; v++ {
		parent[v], path = v-1, append(path, v)
	}
	trees := NewRootedTrees(path, func(v Vertex) Vertex { return parent[v] })
	for range 50_000 {
		u, v := Vertex(1+random.IntN(n)), Vertex(1+random.IntN(n))
		root, depth := v, 0
		for ; parent[root] != None; depth++ {
			root = parent[root]
		}
		if gotRoot, gotDepth := trees.Root(v); gotRoot != root || gotDepth != depth || trees.Parent(v) != parent[v] {
			t.Fatalf("Root(%d) = %d, %d; want %d, %d", v, gotRoot, gotDepth, root, depth)
		}
		if parent[u] == None && root != u {
			trees.Link(u, v)
			parent[u] = v
		} else if parent[u] != None && random.IntN(20) == 0 {
			trees.Cut(u)
			parent[u] = None
			if got, want := trees.nodeOf.Len(), parents(parent).touched(); got != want {
				t.Fatalf("it holds %d vertices, and %d have an edge", got, want)
			}
		}
	}
}
