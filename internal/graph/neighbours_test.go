package graph

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The degrees rise and fall past shortSet, so sets change form in both directions.
func TestNeighboursAnswerLikeAMatrix(t *testing.T) {
	const n = 100
	random := rand.New(rand.NewPCG(3, 3))
	var g Neighbours
	var present [n + 1][n + 1]bool
	for step := range 300_000 {
		u, v := Vertex(1+random.IntN(n)), Vertex(1+random.IntN(1+random.IntN(n)))
		if u == v {
			continue
		}
		was, insert := present[u][v], (step/50_000%2 == 0) == (step%16 != 0)
		if g.Has(u, v) != was || insert && g.Add(u, v) == was || !insert && g.Remove(u, v) != was {
			t.Fatalf("step %d: a wrong answer for %d and %d", step, u, v)
		}
		present[u][v], present[v][u] = insert, insert
		if step%1000 == 0 {
			g.Reserve(u, random.IntN(n))
		}
		if step%100 == 0 {
			checkNeighboursOf(t, &g, u, present[u][:])
		}
	}
}

func checkNeighboursOf(t *testing.T, g *Neighbours, v Vertex, present []bool) {
	t.Helper()
	var want []Vertex
	for w, there := range present {
		if there {
			want = append(want, Vertex(w))
		}
	}
	got := slices.DeleteFunc(slices.Sorted(slices.Values(g.Of(v))), func(w Vertex) bool { return w == None })
	if !slices.Equal(got, want) || g.Degree(v) != len(want) {
		t.Fatalf("vertex %d has degree %d and neighbours %v, want %v", v, g.Degree(v), got, want)
	}
}

func TestNeighboursKnowNothingOfStrangers(t *testing.T) {
	const stranger = 4 * cachedVertices
	var g Neighbours
	for _, leaves := range []Vertex{0, 2, 2 * cachedVertices} {
		for v := range leaves {
			g.Add(1, v+2)
		}
		for _, up := range []Update{{U: None, V: None}, {U: 1, V: None}, {U: None, V: 1}, {U: 1, V: stranger}, {U: stranger, V: 1}} {
			g.Prefetch([]Update{up})
			if g.Has(up.U, up.V) || g.Remove(up.U, up.V) || g.Degree(None) != 0 || g.Degree(stranger) != 0 {
				t.Errorf("a star of %d leaves knows of %v", leaves, up)
			}
		}
	}
}

func TestAReservedSetNeverMoves(t *testing.T) {
	for degree := 1; degree < 200; degree++ {
		var g Neighbours
		g.Reserve(1, degree)
		length := len(g.sets.Row(1))
		for v := range Vertex(degree) {
			g.Add(1, v+2)
		}
		if now := len(g.sets.Row(1)); now != length || length > degree*8/5+3 {
			t.Errorf("degree %d: %d entries reserved, and %d in the end", degree, length, now)
		}
	}
}
