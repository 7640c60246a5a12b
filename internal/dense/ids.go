package dense

import (
	"cmp"
	"slices"

	"coppice/internal/output"
)

// inherit gives each new group the id of the old one that it overlaps most, unless a larger overlap
// has taken that. It returns the old groups that no new one goes on from. A group whose record would
// be as before also keeps its Epoch; any other has none.
func inherit(groups, old []output.Group) (gone []output.Group) {
	type overlap struct{ group, old, vertices int }
	home := map[string]int{}
	for i, g := range old {
		for _, id := range g.Vertices {
			home[id] = i
		}
	}
	var overlaps []overlap
	for i, g := range groups {
		shared := map[int]int{}
		for _, id := range g.Vertices {
			if was, ok := home[id]; ok {
				shared[was]++
			}
		}
		for was, vertices := range shared {
			overlaps = append(overlaps, overlap{i, was, vertices})
		}
	}
	slices.SortFunc(overlaps, func(a, b overlap) int {
		return cmp.Or(b.vertices-a.vertices, cmp.Compare(old[a.old].Since, old[b.old].Since), a.old-b.old, a.group-b.group)
	})
	taken := make([]bool, len(old))
	for _, o := range overlaps {
		g, was := &groups[o.group], old[o.old]
		if g.ID != "" || taken[o.old] {
			continue
		}
		g.ID, g.Since, taken[o.old] = was.ID, was.Since, true
		if g.Size == was.Size && g.Edges == was.Edges && slices.Equal(g.Cut().Vertices, was.Cut().Vertices) {
			g.Epoch = was.Epoch
		}
	}
	for i, g := range old {
		if !taken[i] {
			gone = append(gone, g)
		}
	}
	return gone
}
