package oracle

import "slices"

// SmallestLast returns the number of colours that greedy colouring uses in
// Matula and Beck's smallest-last order. It takes linear time, and needs a
// graph without loops.
func SmallestLast(edges []Edge) int {
	adjacent := adjacency(edges)
	colour := slices.Repeat([]int{none}, len(adjacent))
	var takenAt []int // takenAt[c] is the last vertex seen to have a neighbour of colour c
	for _, v := range slices.Backward(peel(adjacent)) {
		for _, w := range adjacent[v] {
			if colour[w] != none {
				takenAt[colour[w]] = v
			}
		}
		c := 0
		for c < len(takenAt) && takenAt[c] == v {
			c++
		}
		if c == len(takenAt) {
			takenAt = append(takenAt, none)
		}
		colour[v] = c
	}
	return len(takenAt)
}

func adjacency(edges []Edge) [][]int {
	edges, n := renumber(edges)
	adjacent := make([][]int, n)
	for _, e := range edges {
		adjacent[e.U] = append(adjacent[e.U], e.V)
		adjacent[e.V] = append(adjacent[e.V], e.U)
	}
	return adjacent
}

// peel removes a vertex of least degree until none is left, and returns them in
// that order. A vertex is filed anew whenever its degree falls; its older
// entries are skipped.
func peel(adjacent [][]int) (order []int) {
	degree := make([]int, len(adjacent)) // none once removed
	byDegree := make(map[int][]int)
	for v := range adjacent {
		degree[v] = len(adjacent[v])
		byDegree[degree[v]] = append(byDegree[degree[v]], v)
	}
	for least := 0; len(order) < len(adjacent); {
		filed := byDegree[least]
		if len(filed) == 0 {
			least++
			continue
		}
		v := filed[len(filed)-1]
		byDegree[least] = filed[:len(filed)-1]
		if degree[v] != least {
			continue
		}
		order, degree[v] = append(order, v), none
		for _, w := range adjacent[v] {
			if degree[w] != none {
				degree[w]--
				byDegree[degree[w]] = append(byDegree[degree[w]], w)
				least = min(least, degree[w])
			}
		}
	}
	return order
}
