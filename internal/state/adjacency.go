package state

import (
	"slices"

	"coppice/internal/graph"
	"coppice/internal/share"
)

// adjacency is the graph as each vertex's neighbours. The colouring reads only the part within the
// shard's class, which is all of it unless the graph is split.
type adjacency struct {
	within, across graph.Neighbours
	split          share.Split
	// bare lists the vertices that have lost their last edge across classes, in the open epoch.
	bare []graph.Vertex
}

// crosses reports whether an edge belongs in across.
func (a *adjacency) crosses(names *graph.Names, u, v graph.Vertex) bool {
	return a.split.On() && (!a.split.Colours(names.Name(u)) || !a.split.Colours(names.Name(v)))
}

func (a *adjacency) degree(v graph.Vertex) int { return a.within.Degree(v) + a.across.Degree(v) }

func (a *adjacency) has(u, v graph.Vertex) bool { return a.within.Has(u, v) || a.across.Has(u, v) }

// of returns a copy of a vertex's neighbours, sorted. To delete them in their hash table's order would
// leave only those with high hashes, which pile up as it shrinks, at a quadratic cost.
func (a *adjacency) of(v graph.Vertex) []graph.Vertex {
	neighbours := make([]graph.Vertex, 0, a.degree(v))
	for _, part := range [...]*graph.Neighbours{&a.within, &a.across} {
		if part.Degree(v) == 0 {
			continue
		}
		for _, w := range part.Of(v) {
			if w != graph.None {
				neighbours = append(neighbours, w)
			}
		}
	}
	slices.Sort(neighbours)
	return neighbours
}

func (a *adjacency) prefetch(updates []graph.Update) {
	a.within.Prefetch(updates)
	a.across.Prefetch(updates)
}

// removeAcross reports whether the edge was there.
func (a *adjacency) removeAcross(u, v graph.Vertex) bool {
	if !a.across.Remove(u, v) {
		return false
	}
	for _, end := range [...]graph.Vertex{u, v} {
		if a.across.Degree(end) == 0 {
			a.bare = append(a.bare, end)
		}
	}
	return true
}

// load adds a ledger's edges.
func (a *adjacency) load(l *Ledger) {
	for v, at := range l.vertices {
		if a.crosses(l.names, graph.Vertex(v), graph.Vertex(v)) {
			a.across.Reserve(graph.Vertex(v), int(at.degree))
		} else {
			a.within.Reserve(graph.Vertex(v), int(at.degree))
		}
	}
	for inserts := range l.inserts {
		a.prefetch(inserts)
		for _, up := range inserts {
			if a.crosses(l.names, up.U, up.V) {
				a.across.Add(up.U, up.V)
			} else {
				a.within.Add(up.U, up.V)
			}
		}
	}
}
