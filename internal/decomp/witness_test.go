package decomp_test

import (
	"math"
	"slices"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
)

func vertices(first, last graph.Vertex) (vs []graph.Vertex) {
	for v := first; v <= last; v++ {
		vs = append(vs, v)
	}
	return vs
}

func TestAVanishedCliqueFallsBackOnTheWitnessBeforeIt(t *testing.T) {
	var ws decomp.Witnesses
	ws.Offer(decomp.Witness{Vertices: vertices(101, 200), Edges: 250})
	for _, e := range decomptest.Clique(30) {
		ws.Count(e[0], e[1], 1)
		if n := int(e[1]); e[0]+1 == e[1] {
			ws.Offer(decomp.Witness{Vertices: vertices(1, e[1]), Edges: n * (n - 1) / 2})
		}
	}
	if ws.Bound() != 15 {
		t.Fatalf("bound %d with a clique of 30, want 15", ws.Bound())
	}
	for _, e := range decomptest.Clique(30) {
		ws.Count(e[0], e[1], -1)
	}
	if best := ws.Best(); ws.Bound() != 3 || best.Edges != 250 {
		t.Errorf("bound %d from %d edges, want 3 from 250", ws.Bound(), best.Edges)
	}
}

type adjacency [][]graph.Vertex

func (a adjacency) Limit() int                        { return len(a) }
func (a adjacency) Out(v graph.Vertex) []graph.Vertex { return a[v] }

func (a adjacency) Degree(v graph.Vertex) int {
	degree := len(a[v])
	for _, heads := range a {
		if slices.Contains(heads, v) {
			degree++
		}
	}
	return degree
}

func TestPeelFindsACliqueAtTheEndOfAPath(t *testing.T) {
	g := make(adjacency, 41)
	for _, e := range decomptest.Clique(8) {
		g[e[1]] = append(g[e[1]], e[0])
	}
	for _, v := range vertices(9, 40) {
		g[v] = []graph.Vertex{v - 1}
	}
	var peeler decomp.Peeler
	w, _ := peeler.Peel(g, 1, math.MaxInt, []graph.Vertex{40})
	if got := slices.Sorted(slices.Values(w.Vertices)); !slices.Equal(got, vertices(1, 8)) || w.Edges != 28 {
		t.Errorf("found %v with %d edges", got, w.Edges)
	}
	if w, work := peeler.Peel(g, 1, 10, []graph.Vertex{40}); w.Bound() != 1 || work > 12 {
		t.Errorf("a budget of 10 gave bound %d for work %d", w.Bound(), work)
	}
}
