package dense

import (
	"slices"

	"coppice/internal/state"
)

// Level says what one choice of k would find.
type Level struct {
	K      int `json:"k"`
	Groups int `json:"groups"`
	// Vertices counts those of all groups, and Largest those of one.
	Vertices int `json:"vertices"`
	Largest  int `json:"largest"`
}

// Choices returns a few values of k around a graph's density, in rising order. There is no group
// from the arboricity up. The k in use, if it is not 0, is among them.
func Choices(arboricity, inUse int) []int {
	ks := []int{arboricity / 4, arboricity / 2, 3 * arboricity / 4, arboricity - 1, max(arboricity, 1), inUse}
	slices.Sort(ks)
	return slices.DeleteFunc(slices.Compact(ks), func(k int) bool { return k < 1 })
}

// Scale counts the groups for each k. The extract must be for the least of them.
func Scale(x *state.Extract, ks []int) []Level {
	levels := make([]Level, len(ks))
	for i, k := range ks {
		level := Level{K: k}
		for _, p := range partsOf(x.Vertices(), x.Edges, k) {
			level.Groups, level.Vertices, level.Largest = level.Groups+1, level.Vertices+len(p.vertices), max(level.Largest, len(p.vertices))
		}
		levels[i] = level
	}
	return levels
}
