package coppice

import (
	"fmt"

	"coppice/internal/dense"
)

// Group is a set of vertices whose edges need more than some number of forests.
type Group struct {
	Vertices []string // in byte order
	Edges    int      // among them
}

// Groups returns every dense group that needs more than k forests, the densest first, as the
// processor's --groups does. They share no vertex, and a clique is one from 2k + 1 vertices on.
// Each call searches afresh, among the vertices of degree above k. It is an error if k is below 1.
func (g *Graph) Groups(k int) ([]Group, error) {
	if k < 1 {
		return nil, fmt.Errorf("coppice: groups need more than k forests, and k must be at least 1, not %d", k)
	}
	var groups []Group
	for _, found := range dense.Find(g.settled().BeyondForests(k), k) {
		groups = append(groups, Group{found.Vertices, found.Edges})
	}
	return groups, nil
}
