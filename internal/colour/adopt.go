package colour

import "coppice/internal/graph"

// maxShade is above any cap. It keeps an absurd adopted colour from sizing the classes.
const maxShade = 1 << 18

// Adopt gives v a colour from an earlier run, once the graph is built. The edges
// that are there by then need no call of Inserted. A vertex is adopted at most once.
func (x *Explicit) Adopt(v graph.Vertex, colour uint32) {
	x.reach(v)
	if colour < maxShade {
		x.join(v, Shade(colour+1))
		return
	}
	x.vertices[v].flags |= journalled
	x.journal = append(x.journal, Change{Vertex: v, Was: Shade(colour + 1)})
}

// Adopted must follow the last Adopt. It reads each neighbour set once, and mends
// what is missing, improper or left over. The next Settle reports that and applies
// the cap, so with no updates it leaves a sound colouring as it was.
func (x *Explicit) Adopted() {
	x.reach(graph.Vertex(x.graph.Len()))
	ends, low := 0, make([]uint8, len(x.vertices))
	for v := range graph.Vertex(len(x.vertices)) {
		degree := x.graph.Degree(v)
		x.vertices[v].bulk, ends = bulkOf(degree), ends+degree
		low[v] = uint8(x.vertices[v].shade)
	}
	x.edges = ends / 2
	for v := range graph.Vertex(len(x.vertices)) {
		switch degree, at := x.graph.Degree(v), x.vertices[v]; {
		case degree == 0 && at.shade != blank:
			x.set(v, blank)
		case degree > 0 && (at.shade == blank || x.clashes(v, low)):
			x.paint(v, x.lowestFree(v))
		}
	}
}

// clashes reports whether a neighbour has v's shade. Both must be as adopted, as
// any other was chosen to be free. The adopted shades' low bytes, which fit the cache
// far better than the vertices do, rule out nearly every neighbour.
func (x *Explicit) clashes(v graph.Vertex, low []uint8) bool {
	vertices, s := x.vertices, x.vertices[v].shade
	for _, w := range x.graph.Of(v) {
		if low[w] == uint8(s) && vertices[w].shade == s {
			return true
		}
	}
	return false
}
