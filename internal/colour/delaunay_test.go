package colour

import (
	"math/rand/v2"
	"slices"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
)

type point struct{ x, y float64 }

// inCircle reports whether p is inside the circle through a, b and c, which run anticlockwise.
func (p point) inCircle(a, b, c point) bool {
	term := func(a, b, c point) float64 {
		return ((a.x-p.x)*(a.x-p.x) + (a.y-p.y)*(a.y-p.y)) * ((b.x-p.x)*(c.y-p.y) - (b.y-p.y)*(c.x-p.x))
	}
	return term(a, b, c)+term(b, c, a)+term(c, a, b) > 0
}

// delaunay triangulates n random points in a large triangle, in O(n²). Each point
// removes the triangles whose circles hold it, and joins the rim of the hole.
func delaunay(random *rand.Rand, n int) (edges []decomptest.Pair) {
	points := []point{graph.None: {}, {-10, -10}, {20, -10}, {0, 20}}
	triangles := [][3]graph.Vertex{{1, 2, 3}}
	for range n {
		p, v := point{random.Float64(), random.Float64()}, graph.Vertex(len(points))
		points = append(points, p)
		var sides []decomptest.Pair
		triangles = slices.DeleteFunc(triangles, func(t [3]graph.Vertex) bool {
			inside := p.inCircle(points[t[0]], points[t[1]], points[t[2]])
			if inside {
				sides = append(sides, decomptest.Pair{t[0], t[1]}, decomptest.Pair{t[1], t[2]}, decomptest.Pair{t[2], t[0]})
			}
			return inside
		})
		for _, side := range sides {
			if !slices.Contains(sides, decomptest.Pair{side[1], side[0]}) {
				triangles = append(triangles, [3]graph.Vertex{side[0], side[1], v})
			}
		}
	}
	for _, t := range triangles {
		for i, u := range t {
			if v := t[(i+1)%3]; u < v {
				edges = append(edges, decomptest.Pair{u, v})
			}
		}
	}
	return edges
}
