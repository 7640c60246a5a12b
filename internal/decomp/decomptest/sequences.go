package decomptest

import (
	"math/rand/v2"
	"slices"

	"coppice/internal/graph"
)

// Pair is an undirected edge.
type Pair [2]graph.Vertex

// PairOf returns the edge between u and v, with its ends in order.
func PairOf(u, v graph.Vertex) Pair { return Pair{min(u, v), max(u, v)} }

// A sequence of updates is a list of pairs: each inserts its edge if that is
// absent, and deletes it otherwise.

// Clique returns the edges of the complete graph on vertices 1 to n.
func Clique(n int) []Pair {
	var edges []Pair
	for v := range graph.Vertex(n) {
		for u := range v {
			edges = append(edges, Pair{u + 1, v + 1})
		}
	}
	return edges
}

// Planar returns a random maximal planar graph on n ≥ 3 vertices, made by
// putting each new vertex inside a face.
func Planar(random *rand.Rand, n int) []Pair {
	edges, faces := Clique(3), [][3]graph.Vertex{{1, 2, 3}, {1, 2, 3}}
	for v := graph.Vertex(4); int(v) <= n; v++ {
		i := random.IntN(len(faces))
		a, b, c := faces[i][0], faces[i][1], faces[i][2]
		edges = append(edges, Pair{a, v}, Pair{b, v}, Pair{c, v})
		faces[i] = [3]graph.Vertex{a, b, v}
		faces = append(faces, [3]graph.Vertex{a, c, v}, [3]graph.Vertex{b, c, v})
	}
	return edges
}

// Trees returns the union of k random spanning trees on n vertices, which leaves
// k forests next to no room. Each vertex hangs from one of the reach before it,
// so a reach of 1 makes paths.
func Trees(random *rand.Rand, n, k, reach int) []Pair {
	var edges []Pair
	seen := map[Pair]bool{}
	for range k {
		order := random.Perm(n)
		for i := 1; i < n; i++ {
			parent := order[i-1-random.IntN(min(i, reach))]
			if e := PairOf(graph.Vertex(order[i]+1), graph.Vertex(parent+1)); !seen[e] {
				seen[e] = true
				edges = append(edges, e)
			}
		}
	}
	return edges
}

// Shuffled returns the edges in random order, each one either way round.
func Shuffled(random *rand.Rand, edges []Pair) []Pair {
	edges = slices.Clone(edges)
	random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	for i, e := range edges {
		if random.IntN(2) == 0 {
			edges[i] = Pair{e[1], e[0]}
		}
	}
	return edges
}

// BuildAndRaze inserts the edges, deletes and reinserts a third of them, and
// deletes them all, each step in random order.
func BuildAndRaze(random *rand.Rand, edges []Pair) []Pair {
	third := Shuffled(random, edges)[:len(edges)/3]
	return slices.Concat(Shuffled(random, edges), third, Shuffled(random, third), Shuffled(random, edges))
}

// Tides returns updates on n vertices under which the arboricity rises and falls:
// by turns a random group of vertices fills with edges, and the graph drains.
func Tides(random *rand.Rand, n, length int) []Pair {
	var updates, present []Pair
	toggle := func(e Pair) {
		updates = append(updates, e)
		if i := slices.Index(present, PairOf(e[0], e[1])); i >= 0 {
			present = slices.Delete(present, i, i+1)
		} else {
			present = append(present, PairOf(e[0], e[1]))
		}
	}
	for len(updates) < length {
		group := random.Perm(n)[:2+random.IntN(n-1)]
		for range random.IntN(8 * len(group)) {
			u, v := graph.Vertex(group[random.IntN(len(group))]+1), graph.Vertex(group[random.IntN(len(group))]+1)
			if u != v && (!slices.Contains(present, PairOf(u, v)) || random.IntN(8) == 0) {
				toggle(Pair{u, v})
			}
		}
		for range random.IntN(len(present) + 1) {
			toggle(present[random.IntN(len(present))])
		}
	}
	return updates[:length]
}

// Family is a named sequence of updates.
type Family struct {
	Name    string
	Updates []Pair
}

// Families returns one seeded sequence of each kind, on about n vertices.
func Families(seed uint64, n int) []Family {
	random := rand.New(rand.NewPCG(seed, 0))
	return []Family{
		{"tides", Tides(random, n, 20*n)},
		{"clique", BuildAndRaze(random, Clique(n/2+2))},
		{"planar", BuildAndRaze(random, Planar(random, n))},
		{"trees", BuildAndRaze(random, Trees(random, n, 2+int(seed%3), n))},
		{"paths", BuildAndRaze(random, Trees(random, n, 2+int(seed%2), 1))},
	}
}

// EveryGraph returns updates that pass through every graph on n vertices, once
// each, by a Gray code over the edges.
func EveryGraph(n int) []Pair {
	var updates []Pair
	for _, e := range Clique(n) {
		updates = append(append(updates, e), updates...)
	}
	return updates
}
