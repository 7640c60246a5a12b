package oracle

// IsAcyclic reports whether the edges, each directed from U to V, have no
// directed cycle: whether removing sources again and again removes them all.
func IsAcyclic(edges []Edge) bool {
	edges, n := renumber(edges)
	heads, in := make([][]int, n), make([]int, n)
	for _, e := range edges {
		heads[e.U] = append(heads[e.U], e.V)
		in[e.V]++
	}
	var sources []int
	for v := range n {
		if in[v] == 0 {
			sources = append(sources, v)
		}
	}
	for i := 0; i < len(sources); i++ {
		for _, head := range heads[sources[i]] {
			if in[head]--; in[head] == 0 {
				sources = append(sources, head)
			}
		}
	}
	return len(sources) == n
}
