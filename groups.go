package coppice

import (
	"fmt"

	"coppice/internal/dense"
)

// Group is a dense set of vertices.
type Group struct {
	Vertices []string // in byte order
	Edges    int      // among them
}

// Groups searches for the disjoint groups that need more than k ≥ 1 forests, and returns them densest
// first. A clique is one from 2k + 1 vertices on.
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
