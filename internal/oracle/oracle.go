// Package oracle computes reference answers for tests, benchmarks and audits.
//
// It works on whole, static graphs by textbook methods and shares no code with
// the engines, so that a fault in one cannot hide the same fault in the other.
package oracle

// Edge is an undirected edge. Vertex numbers are arbitrary.
type Edge struct{ U, V int }

// renumber returns a copy of edges on the vertices 0 to n−1.
func renumber(edges []Edge) (dense []Edge, n int) {
	index := make(map[int]int)
	number := func(v int) int {
		i, seen := index[v]
		if !seen {
			i = len(index)
			index[v] = i
		}
		return i
	}
	dense = make([]Edge, len(edges))
	for i, e := range edges {
		dense[i] = Edge{number(e.U), number(e.V)}
	}
	return dense, len(index)
}
