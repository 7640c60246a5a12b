package main

// graph holds each edge once, at the end that it leaves.
type graph map[string]map[string]bool

func (g graph) add(from, to string) {
	if g[from] == nil {
		g[from] = map[string]bool{}
	}
	g[from][to] = true
}

// remove takes the edge out, whichever way it points.
func (g graph) remove(u, v string) {
	for from, to := range map[string]string{u: v, v: u} {
		if delete(g[from], to); len(g[from]) == 0 {
			delete(g, from)
		}
	}
}

// triangles walks every path u → v → w. That costs O(edges × forests), however large the degrees,
// because no vertex has more out-edges than there are forests.
func (g graph) triangles() int {
	acyclic, cyclic := 0, 0
	for u, next := range g {
		for v := range next {
			for w := range g[v] {
				if next[w] {
					acyclic++
				} else if g[w][u] {
					cyclic++ // and again from v and from w
				}
			}
		}
	}
	return acyclic + cyclic/3
}
