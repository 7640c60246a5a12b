package colour

import (
	"math/rand/v2"
	"testing"

	"coppice/internal/graph"
)

// Joining each vertex of a ring to the next k makes k pseudoforests, and a
// degeneracy of exactly 2k. On 2k + 1 vertices it needs every colour allowed.
func TestTheCapHoldsForFullPseudoforests(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for k := 1; k <= 8; k++ {
		for n := 2*k + 1; n < 6*k+6; n++ {
			x := NewExplicit(&graph.Neighbours{})
			var edges [][2]graph.Vertex
			for v, colour := range random.Perm(n) {
				x.Adopt(graph.Vertex(v+1), uint32(3*colour))
				for step := 1; step <= k; step++ {
					edges = append(edges, [2]graph.Vertex{graph.Vertex(v + 1), graph.Vertex((v+step)%n + 1)})
				}
			}
			for _, e := range edges {
				x.neighbours.Add(e[0], e[1])
			}
			x.Adopted()
			x.Settle(0, k)
			for _, e := range edges {
				a, _ := x.Of(e[0])
				if b, _ := x.Of(e[1]); a == b || int(a) > 2*k {
					t.Fatalf("%d pseudoforests on %d vertices: the ends of %v have colours %d and %d", k, n, e, a, b)
				}
			}
		}
	}
}
