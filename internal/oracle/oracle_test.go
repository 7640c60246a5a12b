package oracle

import (
	"math/bits"
	"math/rand/v2"
	"testing"
)

// bySubsets evaluates, over every vertex set, the formulas for the arboricity
// (Nash-Williams), the pseudoarboricity and the degeneracy.
func bySubsets(n int, edges []Edge) (arboricity, pseudoarboricity, degeneracy int) {
	for set := uint(1); set < 1<<n; set++ {
		inside, degree := 0, make([]int, n)
		for _, e := range edges {
			if set>>e.U&1 == 1 && set>>e.V&1 == 1 {
				inside++
				degree[e.U]++
				degree[e.V]++
			}
		}
		if inside == 0 {
			continue
		}
		size, least := bits.OnesCount(set), inside
		for v, d := range degree {
			if set>>v&1 == 1 {
				least = min(least, d)
			}
		}
		arboricity = max(arboricity, (inside+size-2)/(size-1))
		pseudoarboricity = max(pseudoarboricity, (inside+size-1)/size)
		degeneracy = max(degeneracy, least)
	}
	return arboricity, pseudoarboricity, degeneracy
}

func clique(n int) (edges []Edge) {
	for u := range n {
		for v := range u {
			edges = append(edges, Edge{u, v})
		}
	}
	return edges
}

func randomGraph(random *rand.Rand, n, m int) []Edge {
	edges := clique(n)
	random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	return edges[:m]
}

func checkAgainstFormulas(t *testing.T, n int, edges []Edge) {
	t.Helper()
	arboricity, pseudoarboricity, degeneracy := bySubsets(n, edges)
	if got := Arboricity(edges); got != arboricity {
		t.Fatalf("Arboricity(%v) = %d, want %d", edges, got, arboricity)
	}
	if got := IsForest(edges); got != (arboricity <= 1) {
		t.Fatalf("IsForest(%v) = %t at arboricity %d", edges, got, arboricity)
	}
	if got := IsPseudoforest(edges); got != (pseudoarboricity <= 1) {
		t.Fatalf("IsPseudoforest(%v) = %t at pseudoarboricity %d", edges, got, pseudoarboricity)
	}
	if got := SmallestLast(edges); got > degeneracy+1 {
		t.Fatalf("SmallestLast(%v) = %d at degeneracy %d", edges, got, degeneracy)
	}
}

func TestEveryGraphOnSixVertices(t *testing.T) {
	all := clique(6)
	for set := range 1 << len(all) {
		var edges []Edge
		for i, e := range all {
			if set>>i&1 == 1 {
				edges = append(edges, e)
			}
		}
		checkAgainstFormulas(t, 6, edges)
	}
}

func TestRandomGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		n := 7 + random.IntN(5)
		checkAgainstFormulas(t, n, randomGraph(random, n, random.IntN(n*(n-1)/2)))
	}
}

func TestCliques(t *testing.T) {
	for n := 2; n <= 40; n++ {
		if got, want := Arboricity(clique(n)), (n+1)/2; got != want {
			t.Errorf("Arboricity(K%d) = %d, want %d", n, got, want)
		}
		if got := SmallestLast(clique(n)); got != n {
			t.Errorf("SmallestLast(K%d) = %d", n, got)
		}
	}
}

func TestSmallestLastOnCycles(t *testing.T) {
	for n := 3; n <= 12; n++ {
		var cycle []Edge
		for v := range n {
			cycle = append(cycle, Edge{-1000 * v, -1000 * ((v + 1) % n)})
		}
		if got, want := SmallestLast(cycle), 2+n%2; got != want {
			t.Errorf("SmallestLast(C%d) = %d, want %d", n, got, want)
		}
	}
}

func TestLoopsAndParallelEdgesAreCycles(t *testing.T) {
	for _, edges := range [][]Edge{{{1, 1}}, {{1, 2}, {2, 1}}} {
		if IsForest(edges) || !IsPseudoforest(edges) {
			t.Errorf("%v has exactly one cycle", edges)
		}
	}
}

func BenchmarkArboricity(b *testing.B) {
	edges := randomGraph(rand.New(rand.NewPCG(1, 2)), 60, 500)
	for b.Loop() {
		Arboricity(edges)
	}
}
