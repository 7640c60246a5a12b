package surplus

import (
	"slices"

	"coppice/internal/graph"
)

// surplusGraph holds the closing edges. An edge's colour is its part, and the
// graph is colourful when no component has a colour twice. A component then has at
// most α edges, so it is simply searched whenever it matters.
type surplusGraph struct {
	at map[graph.Vertex][]graph.EdgeID
	// unchecked has a vertex of each component that may break the invariants.
	unchecked []graph.Vertex
	work      int

	// The result of the latest search.
	seen    graph.Marks // position in reached
	reached []step
	edges   []step // nearest first, each with the end that was reached first
	closer  step   // an edge that closes a cycle, if there is one
}

// step is a vertex with one of its edges.
type step struct {
	vertex graph.Vertex
	edge   graph.EdgeID
}

func (f *forests) admit(e graph.EdgeID) {
	g := &f.surplus
	u, v := f.rounding.Ends(e)
	g.at[u], g.at[v] = append(g.at[u], e), append(g.at[v], e)
	g.unchecked = append(g.unchecked, u)
	f.edges[e].admitted = true
}

// dismiss takes e out of the surplus graph, if it is there.
func (f *forests) dismiss(e graph.EdgeID) {
	if !f.edges[e].admitted {
		return
	}
	f.edges[e].admitted = false
	g := &f.surplus
	u, v := f.rounding.Ends(e)
	for _, end := range [...]graph.Vertex{u, v} {
		i := slices.Index(g.at[end], e)
		if g.at[end] = slices.Delete(g.at[end], i, i+1); len(g.at[end]) == 0 {
			delete(g.at, end)
		}
	}
}

// search explores the component of v breadth-first. reached then holds each vertex
// with the edge that leads back towards v.
func (f *forests) search(v graph.Vertex) {
	g := &f.surplus
	g.seen.Reset(max(f.rounding.Fractional().Limit(), int(v)))
	g.seen.Set(v, 0)
	g.reached, g.edges, g.closer = append(g.reached[:0], step{vertex: v}), g.edges[:0], step{}
	for i := 0; i < len(g.reached); i++ {
		from := g.reached[i].vertex
		for _, e := range g.at[from] {
			to := f.rounding.Other(e, from)
			position, seen := g.seen.Get(to)
			switch {
			case !seen:
				g.seen.Set(to, uint32(len(g.reached)))
				g.reached = append(g.reached, step{to, e})
			case int(position) > i:
				g.closer = step{from, e}
			default:
				continue // listed from its other end
			}
			g.edges = append(g.edges, step{from, e})
		}
	}
	g.work += len(g.reached) + len(g.edges)
}

// back returns the edge from a reached vertex towards the start of the search.
func (g *surplusGraph) back(v graph.Vertex) graph.EdgeID {
	position, _ := g.seen.Get(v)
	return g.reached[position].edge
}

// surplusDepth returns v's distance from the lowest vertex of its component.
func (f *forests) surplusDepth(v graph.Vertex) (depth int) {
	f.search(v)
	root := v
	for _, at := range f.surplus.reached {
		root = min(root, at.vertex)
	}
	for ; root != v; depth++ {
		root = f.rounding.Other(f.surplus.back(root), root)
	}
	return depth
}
