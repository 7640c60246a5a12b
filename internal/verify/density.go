package verify

import (
	"context"
	"slices"
)

// searchBudget is the most steps in the exact search: some tens of seconds.
const searchBudget = 1 << 31

// needsForests decides whether a graph on n vertices has an arboricity of at least k: whether some
// vertex set S spans more than (k−1)(|S|−1) edges. It takes the vertices from the densest core
// outwards. One of those prefixes is nearly always such a set; if none is, a pebble game decides.
func needsForests(ctx context.Context, n int, edges []pair, k int) (needed, decided bool) {
	if k <= 0 {
		return true, true
	}
	adjacent := make([][]int32, n)
	for _, e := range edges {
		adjacent[e[0]], adjacent[e[1]] = append(adjacent[e[0]], e[1]), append(adjacent[e[1]], e[0])
	}
	var core []pair
	taken := make([]bool, n)
	for i, v := range densestFirst(adjacent, k) {
		for _, w := range adjacent[v] {
			if taken[w] {
				core = append(core, pair{v, w})
			}
		}
		if taken[v] = true; len(core) > (k-1)*i {
			return true, true
		}
	}
	game := pebbleGame{pebbles: k - 1, out: make([][]int32, n), seen: make([]int, n), via: make([]int32, n)}
	for _, e := range core {
		if !game.add(e[0], e[1]) {
			return true, true
		}
		if game.steps > searchBudget || ctx.Err() != nil {
			return false, false
		}
	}
	return false, true
}

// densestFirst returns the k-core, which holds every smallest set that needs k forests, in the
// reverse of the order in which removing a vertex of least degree would take it.
func densestFirst(adjacent [][]int32, k int) (order []int32) {
	degree, byDegree := make([]int, len(adjacent)), make([][]int32, len(adjacent))
	for v, neighbours := range adjacent {
		degree[v], byDegree[len(neighbours)] = len(neighbours), append(byDegree[len(neighbours)], int32(v))
	}
	for d := 0; d < len(byDegree); {
		last := len(byDegree[d]) - 1
		if last < 0 {
			d++
			continue
		}
		v := byDegree[d][last]
		if byDegree[d] = byDegree[d][:last]; degree[v] != d {
			continue
		}
		if degree[v] = -1; d >= k || len(order) > 0 {
			order = append(order, v)
		}
		for _, w := range adjacent[v] {
			if degree[w] > 0 {
				degree[w]--
				byDegree[degree[w]] = append(byDegree[degree[w]], w)
			}
		}
		d = max(d-1, 0)
	}
	slices.Reverse(order)
	return order
}

// pebbleGame is Lee and Streinu's: each vertex has k pebbles and pays one for each out-edge, and
// an edge fits into k forests with those before it exactly if its ends can gather k+1.
type pebbleGame struct {
	pebbles         int
	out             [][]int32
	seen            []int
	via, queue      []int32
	searches, steps int
}

func (g *pebbleGame) free(v int32) int { return g.pebbles - len(g.out[v]) }

func (g *pebbleGame) add(u, v int32) bool {
	for g.free(u)+g.free(v) <= g.pebbles {
		if !g.gather(u, v) {
			return false
		}
	}
	g.out[u] = append(g.out[u], v) // both ends have a pebble, since neither has more than k
	return true
}

// gather brings u or v a pebble, by reversing a path to a vertex that has one.
func (g *pebbleGame) gather(u, v int32) bool {
	g.searches++
	g.seen[u], g.seen[v], g.queue = g.searches, g.searches, append(g.queue[:0], u, v)
	for i := 0; i < len(g.queue); i++ {
		for _, w := range g.out[g.queue[i]] {
			if g.steps++; g.seen[w] == g.searches {
				continue
			}
			g.seen[w], g.via[w], g.queue = g.searches, g.queue[i], append(g.queue, w)
			if g.free(w) == 0 {
				continue
			}
			for ; w != u && w != v; w = g.via[w] {
				from := g.via[w]
				at := slices.Index(g.out[from], w)
				g.out[from], g.out[w] = slices.Delete(g.out[from], at, at+1), append(g.out[w], from)
			}
			return true
		}
	}
	return false
}
