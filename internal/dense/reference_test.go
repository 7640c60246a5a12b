package dense

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"testing"

	"coppice/internal/oracle"
)

// byPartition finds the groups as verify does.
func byPartition(t *testing.T, edges [][2]uint32, k int) (parts []part) {
	t.Helper()
	var listed []oracle.Edge
	for _, e := range edges {
		listed = append(listed, oracle.Edge{U: int(e[0]), V: int(e[1])})
	}
	groups, err := oracle.DenseGroups(t.Context(), listed, k)
	if err != nil {
		t.Fatal(err)
	}
	for _, g := range groups {
		p := part{edges: g.Edges}
		for _, v := range g.Vertices {
			p.vertices = append(p.vertices, uint32(v))
		}
		parts = append(parts, p)
	}
	return parts
}

// drawing is a simple graph that is being made at random.
type drawing struct {
	*rand.Rand
	edges [][2]uint32
	has   map[[2]uint32]bool
}

func (d *drawing) join(u, v int) {
	if e := [2]uint32{uint32(min(u, v)), uint32(max(u, v))}; u != v && !d.has[e] {
		d.edges, d.has[e] = append(d.edges, e), true
	}
}

// scatter adds edges among n vertices.
func (d *drawing) scatter(first, n, edges int) {
	for want := len(d.edges) + edges; len(d.edges) < want; {
		d.join(first+d.IntN(n), first+d.IntN(n))
	}
}

// Each shape stays near what k forests can hold, where searches are longest.
var shapes = map[string]func(d *drawing, n, k int){
	"random": func(d *drawing, n, k int) { d.scatter(0, n, k*n*(90+d.IntN(12))/100) },
	"mesh": func(d *drawing, n, k int) {
		const width = 18
		for v := range n {
			for _, step := range []int{1, width, width + 1, width - 1, 2}[:k] {
				if d.IntN(100) > 0 {
					d.join(v, (v+step)%n)
				}
			}
		}
		d.scatter(0, n, d.IntN(8*k))
	},
	"clusters": func(d *drawing, n, k int) {
		const size = 20
		for first := 0; first+size <= n; first += size {
			d.scatter(first, size, k*(size-1)-3+d.IntN(5))
		}
		d.scatter(0, n, d.IntN(2*k*n/size))
	},
}

func TestLargerGraphsHaveTheGroupsOfMatroidPartition(t *testing.T) {
	for name, shape := range shapes {
		byCount := map[int]int{}
		for seed := range uint64(100) {
			d := &drawing{Rand: rand.New(rand.NewPCG(seed, 2)), has: map[[2]uint32]bool{}}
			n, k := 100+d.IntN(400), 1+int(seed%5)
			shape(d, n, k)
			got, want := sorted(partsOf(n, d.edges, k)), byPartition(t, d.edges, k)
			if byCount[min(len(want), 1)]++; !reflect.DeepEqual(got, want) {
				t.Fatalf("%s, seed %d, k %d: got the groups %v, want %v", name, seed, k, got, want)
			}
		}
		if byCount[1] < 20 || byCount[0] == 0 && name != "clusters" {
			t.Errorf("%s: the graphs without and with groups number %v, which is too few of some kind", name, byCount)
		}
	}
}

func TestMatroidPartitionFindsTheGroupsOfTheDefinition(t *testing.T) {
	for seed := range uint64(40) {
		k := 1 + int(seed%5)/2
		vertices, edges := clustered(rand.New(rand.NewPCG(seed, 3)), k)
		if got, want := byPartition(t, edges, k), byDefinition(vertices, edges, k); !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d, k %d: %v has groups %v, want %v", seed, k, edges, got, want)
		}
	}
}

func TestMatroidPartitionStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := oracle.DenseGroups(ctx, []oracle.Edge{{U: 1, V: 2}, {U: 2, V: 3}, {U: 3, V: 1}}, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
