package oracle

import "slices"

// IsForest reports whether edges contain no cycle. A loop is a cycle, and so is
// an edge given twice.
func IsForest(edges []Edge) bool { return mostCycles(edges) == 0 }

// IsPseudoforest reports whether each component has at most one cycle.
func IsPseudoforest(edges []Edge) bool { return mostCycles(edges) <= 1 }

// mostCycles returns the most independent cycles in any one component.
func mostCycles(edges []Edge) int {
	edges, n := renumber(edges)
	if n == 0 {
		return 0
	}
	leader, cycles := make([]int, n), make([]int, n)
	for v := range leader {
		leader[v] = v
	}
	find := func(v int) int {
		for leader[v] != v {
			leader[v] = leader[leader[v]]
			v = leader[v]
		}
		return v
	}
	for _, e := range edges {
		a, b := find(e.U), find(e.V)
		if a == b {
			cycles[a]++
			continue
		}
		leader[a] = b
		cycles[b] += cycles[a]
	}
	return slices.Max(cycles)
}
