package dense

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"coppice/internal/oracle"
)

// byDefinition finds the groups with the oracle's matroid partition alone: an edge is dense if the
// largest part that fits in k forests is as large without it.
func byDefinition(vertices int, edges [][2]uint32, k int) (parts []part) {
	rank := func(without int) int {
		var kept []oracle.Edge
		for i, e := range edges {
			if more := append(kept, oracle.Edge{U: int(e[0]), V: int(e[1])}); i != without && oracle.Arboricity(more) <= k { //nolint:gocritic // a trial
				kept = more
			}
		}
		return len(kept)
	}
	label, whole := make([]uint32, vertices), rank(-1)
	for v := range label {
		label[v] = uint32(v)
	}
	var dense [][2]uint32
	for i, e := range edges {
		if whole < len(edges) && rank(i) == whole {
			dense = append(dense, e)
			from, to := label[e[0]], label[e[1]]
			for v := range label {
				if label[v] == from {
					label[v] = to
				}
			}
		}
	}
	for root := range uint32(vertices) {
		var p part
		for v := range label {
			if label[v] == root {
				p.vertices = append(p.vertices, uint32(v))
			}
		}
		for _, e := range dense {
			if label[e[0]] == root {
				p.edges++
			}
		}
		if p.edges > 0 {
			parts = append(parts, p)
		}
	}
	return sorted(parts)
}

func sorted(parts []part) []part {
	for _, p := range parts {
		slices.Sort(p.vertices)
	}
	slices.SortFunc(parts, func(a, b part) int { return slices.Compare(a.vertices, b.vertices) })
	return parts
}

// clustered returns a few clusters that are near the density of k forests, with some edges between them.
func clustered(random *rand.Rand, k int) (vertices int, edges [][2]uint32) {
	size := 2*k + 1 + random.IntN(2)
	vertices = size*(1+random.IntN(4-k)) + size + random.IntN(3)
	within, between := 0.6+0.4*random.Float64(), 1.5*random.Float64()*float64(k)/float64(size*vertices)*2
	for u := range vertices {
		for v := range u {
			if p := random.Float64(); p < between || u/size == v/size && p < within {
				edges = append(edges, [2]uint32{uint32(u), uint32(v)})
			}
		}
	}
	random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	return vertices, edges
}

func TestGroupsAreThoseOfTheDefinition(t *testing.T) {
	byCount := map[int]int{}
	for seed := range uint64(150) {
		k := 1 + int(seed%5)/2
		vertices, edges := clustered(rand.New(rand.NewPCG(seed, 1)), k)
		got, want := sorted(partsOf(vertices, edges, k)), byDefinition(vertices, edges, k)
		if byCount[min(len(want), 2)]++; !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d, k %d: %v has groups %v, want %v", seed, k, edges, got, want)
		}
	}
	if min(byCount[0], byCount[1], byCount[2]) < 10 {
		t.Errorf("the graphs with no group, one and several number %v, which is too few of some kind", byCount)
	}
}

func clique(first, size int) (edges [][2]uint32) {
	for u := range size {
		for v := range u {
			edges = append(edges, [2]uint32{uint32(first + u), uint32(first + v)})
		}
	}
	return edges
}

func TestCliquesStayApartUntilMoreThanKEdgesJoinThem(t *testing.T) {
	for _, k := range []int{1, 3, 20} {
		size := 2*k + 1
		if got := partsOf(size, clique(0, size-1), k); got != nil {
			t.Errorf("a clique of %d is a group for k = %d", size-1, k)
		}
		edges := slices.Concat(clique(0, size), clique(size, size))
		for bridges := range k + 2 {
			want := fmt.Sprint([]int{size, size})
			if bridges > k {
				want = fmt.Sprint([]int{2 * size})
			}
			var sizes []int
			for _, p := range partsOf(2*size, edges, k) {
				sizes = append(sizes, len(p.vertices))
			}
			if fmt.Sprint(sizes) != want {
				t.Errorf("k = %d, %d bridges: groups of %v, want %s", k, bridges, sizes, want)
			}
			edges = append(edges, [2]uint32{uint32(bridges), uint32(size + bridges)})
		}
	}
}
