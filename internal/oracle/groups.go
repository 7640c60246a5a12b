package oracle

import (
	"context"
	"slices"
)

// Group is a connected component of the dense edges: those that some largest part of the graph that
// fits in k forests leaves out.
type Group struct {
	Vertices []int // in rising order
	Edges    int
}

// DenseGroups returns a graph's groups for k ≥ 1 forests, by their least vertex. It needs a graph
// without loops, and fails only if ctx ends.
//
// This is matroid partition into k forests. The edges that a failed search has labelled are dense,
// and every forest spans the vertices that they touch. No later search can get through such a
// clump, so it is merged into one vertex. A search costs O(k) for each vertex that it reaches, and
// the depth of k trees.
func DenseGroups(ctx context.Context, edges []Edge, k int) ([]Group, error) {
	names, core := coreOf(edges, k+1)
	p := newPacking(len(names), core, k)
	for e := range core {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.add(e)
	}
	byClump := make([]Group, len(names))
	for v, name := range names {
		g := &byClump[p.clumps.leader(v)]
		g.Vertices = append(g.Vertices, name)
	}
	for _, e := range core {
		if clump := p.clumps.leader(e.U); clump == p.clumps.leader(e.V) {
			byClump[clump].Edges++
		}
	}
	groups := slices.DeleteFunc(byClump, func(g Group) bool { return g.Edges == 0 })
	for _, g := range groups {
		slices.Sort(g.Vertices)
	}
	slices.SortFunc(groups, func(a, b Group) int { return a.Vertices[0] - b.Vertices[0] })
	return groups, nil
}

// coreOf returns the largest part in which every vertex has at least some degree. It is renumbered
// and listed from the inside out, and U is the later end of each edge.
func coreOf(edges []Edge, degree int) (names []int, core []Edge) {
	numbered, n := renumber(edges)
	name := make([]int, n)
	for i, e := range numbered {
		name[e.U], name[e.V] = edges[i].U, edges[i].V
	}
	adjacent := adjacency(numbered)
	order, place := peel(adjacent), make([]int, n)
	slices.Reverse(order)
	for i, v := range order {
		place[v] = i
	}
	size, listed := 0, 0
	for i, v := range order {
		before := len(core)
		for _, w := range adjacent[v] {
			if place[w] < i {
				core = append(core, Edge{i, place[w]})
			}
		}
		if names = append(names, name[v]); len(core)-before >= degree {
			size, listed = i+1, len(core)
		}
	}
	return names[:size], core[:listed]
}

// leaders is a union-find structure.
type leaders []int

func newLeaders(n int) leaders {
	l := make(leaders, n)
	for v := range l {
		l[v] = v
	}
	return l
}

func (l leaders) leader(v int) int {
	for ; l[v] != v; v = l[v] {
		l[v] = l[l[v]]
	}
	return v
}

// merge keeps the leader of the second.
func (l leaders) merge(v, into int) { l[l.leader(v)] = l.leader(into) }

// packing keeps edges, named by index, in k rooted forests whose vertices are the clumps' leaders.
type packing struct {
	edges   []Edge
	clumps  leaders
	forests []packedForest
	// home is the forest that holds each edge, and displacer the edge that last labelled it.
	home, displacer []int
	// A search reaches the vertices in queue, each by a labelled edge, and marks them with its number.
	queue, reachedBy, reachedIn []int
	search                      int
}

type packedForest struct {
	up    []int   // the edge from a vertex to its parent, or none
	trees leaders // exchanges never part a tree
	// labelledIn is the last search that labelled the whole path from a vertex to the root.
	labelledIn []int
}

func newPacking(n int, edges []Edge, k int) *packing {
	p := &packing{
		edges: edges, clumps: newLeaders(n), home: slices.Repeat([]int{none}, len(edges)), displacer: make([]int, len(edges)),
		reachedBy: make([]int, n), reachedIn: make([]int, n),
	}
	for range min(k, n) {
		p.forests = append(p.forests, packedForest{slices.Repeat([]int{none}, n), newLeaders(n), make([]int, n)})
	}
	return p
}

func (p *packing) ends(e int) (u, v int) {
	return p.clumps.leader(p.edges[e].U), p.clumps.leader(p.edges[e].V)
}

func (p *packing) across(e, from int) int {
	u, v := p.ends(e)
	return u + v - from
}

// add places an edge, or else merges the clump that has no room for it. With every forest rooted at
// one end, an edge's cycle is new only from the vertex that it reached up to what is labelled already.
func (p *packing) add(e int) {
	root, other := p.ends(e)
	p.search++
	p.queue, p.reachedIn[root], p.displacer[e] = p.queue[:0], p.search, none
	if root == other || p.reach(other, e, root) {
		return
	}
	for f := range p.forests {
		p.makeRoot(f, root)
		p.forests[f].labelledIn[root] = p.search
	}
	var path []int
	for i := 0; i < len(p.queue); i++ { //nolint:intrange // the queue grows in the loop
		for _, forest := range p.forests {
			path = path[:0]
			for v := p.queue[i]; forest.labelledIn[v] != p.search; v = p.across(forest.up[v], v) {
				path, forest.labelledIn[v] = append(path, v), p.search
			}
			for _, v := range slices.Backward(path) {
				p.displacer[forest.up[v]] = p.reachedBy[p.queue[i]]
				if p.reachedIn[v] != p.search && p.reach(v, forest.up[v], root) {
					return
				}
			}
		}
	}
	for _, v := range p.queue {
		p.clumps.merge(v, root)
	}
}

// reach takes a vertex into the search, or ends the search if the edge to it fits in some forest.
// That edge's other end is in the root's tree in all of them.
func (p *packing) reach(v, by, root int) (placed bool) {
	for f, forest := range p.forests {
		if forest.trees.leader(v) != forest.trees.leader(root) {
			forest.trees.merge(root, v)
			p.shift(by, f)
			return true
		}
	}
	p.queue, p.reachedBy[v], p.reachedIn[v] = append(p.queue, v), by, p.search
	return false
}

// shift moves e to forest f, its displacer to where e was, and so on.
func (p *packing) shift(e, f int) {
	for ; e != none; e = p.displacer[e] {
		u, v := p.ends(e)
		old := p.home[e]
		if old != none {
			if up := p.forests[old].up; up[u] == e {
				up[u] = none
			} else {
				up[v] = none
			}
		}
		p.makeRoot(f, u)
		p.forests[f].up[u], p.home[e], f = e, f, old
	}
}

func (p *packing) makeRoot(f, v int) {
	up := p.forests[f].up
	e := up[v]
	for up[v] = none; e != none; {
		v = p.across(e, v)
		e, up[v] = up[v], e
	}
}
