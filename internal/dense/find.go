// Package dense finds the groups that need more than k forests, and keeps their ids over time.
//
// An edge is dense if some largest part of the graph that fits in k forests leaves it out: if it is
// on a circuit of the k-fold union of the graphic matroid. The groups are the connected components
// of the dense edges, and every edge within one is dense.
//
//	find.go     peels the graph to its (k + 1)-core, which holds every dense edge
//	pebbles.go  finds the circuits in that core
//	ids.go      hands the last groups' ids on to the new ones
//	tracker.go  repeats all that beside a stream, on a budget
//
// Each search starts afresh, from a copy of the vertices of high degree. So an update costs nothing,
// the search can run on another core, and there is nothing to checkpoint.
package dense

import (
	"cmp"
	"slices"
	"strings"

	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/state"
)

// MaxK is the most forests that an engine can have.
const MaxK = 1<<16 - 1

// Find returns the groups for k forests, the densest first and without ids. The extract must be
// for k or fewer.
func Find(x *state.Extract, k int) []output.Group {
	var groups []output.Group
	for _, part := range partsOf(x.Vertices(), x.Edges, k) {
		ids := make([]string, len(part.vertices))
		for i, v := range part.vertices {
			ids[i] = string(x.ID(v))
		}
		slices.Sort(ids)
		groups = append(groups, output.Group{Size: len(ids), Edges: part.edges, Vertices: ids})
	}
	slices.SortFunc(groups, denserFirst)
	return groups
}

// denserFirst goes by edges / (size − 1), which is what forests must cover.
func denserFirst(a, b output.Group) int {
	return cmp.Or(cmp.Compare(int64(b.Edges)*int64(a.Size-1), int64(a.Edges)*int64(b.Size-1)), b.Size-a.Size, strings.Compare(a.Vertices[0], b.Vertices[0]))
}

// part is a group, by its vertices' numbers.
type part struct {
	vertices []uint32
	edges    int
}

func partsOf(vertices int, edges [][2]uint32, k int) (parts []part) {
	c := coreOf(vertices, edges, k)
	game := newPebbles(len(c.vertices), k)
	for v := range c.vertices {
		game.addVertex(uint32(v), c.earlier(v))
	}
	place := map[uint32]int{} // in parts, by root
	for v, vertex := range c.vertices {
		root := game.root(uint32(v))
		if game.size[root] == 1 {
			continue
		}
		i, seen := place[root]
		if !seen {
			i, place[root], parts = len(parts), len(parts), append(parts, part{})
		}
		parts[i].vertices = append(parts[i].vertices, vertex)
		for _, w := range c.earlier(v) {
			if game.root(w) == root {
				parts[i].edges++
			}
		}
	}
	return parts
}

// lists holds a list of vertices for each vertex.
type lists struct {
	starts  []int
	entries []uint32
}

func (l *lists) of(v int) []uint32 { return l.entries[l.starts[v]:l.starts[v+1]] }

// core is a (k + 1)-core, renumbered from the inside out. In that order a group is met at its
// densest, and then takes in the rest with next to no search.
type core struct {
	vertices []uint32 // their old numbers
	lists             // of the neighbours with lower numbers
}

func (c *core) earlier(v int) []uint32 { return c.of(v) }

// coreOf peels in smallest-last order, in O(vertices + edges).
func coreOf(vertices int, edges [][2]uint32, k int) (c core) {
	neighbours, degrees := neighboursOf(vertices, edges)
	var queue graph.DegreeQueue
	queue.Reset(degrees)
	first := vertices
	for i := range vertices {
		v, degree := queue.Pop()
		if int(degree) > k {
			first = min(first, i)
		}
		for _, w := range neighbours.of(int(v)) {
			queue.Decrement(w)
		}
	}
	c.vertices, c.starts = queue.Order()[first:], []int{0}
	slices.Reverse(c.vertices)
	number := make([]uint32, vertices) // from 1
	for i, v := range c.vertices {
		for _, w := range neighbours.of(int(v)) {
			if number[w] > 0 {
				c.entries = append(c.entries, number[w]-1)
			}
		}
		number[v], c.starts = uint32(i+1), append(c.starts, len(c.entries))
	}
	return c
}

func neighboursOf(vertices int, edges [][2]uint32) (l lists, degrees []uint32) {
	l, degrees = lists{make([]int, vertices+1), make([]uint32, 2*len(edges))}, make([]uint32, vertices)
	for _, e := range edges {
		degrees[e[0]]++
		degrees[e[1]]++
	}
	end := 0
	for v, degree := range degrees {
		end += int(degree)
		l.starts[v] = end
	}
	l.starts[vertices] = end
	for _, e := range edges {
		for side, v := range e {
			l.starts[v]--
			l.entries[l.starts[v]] = e[1-side]
		}
	}
	return l, degrees
}
