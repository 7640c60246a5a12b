package graph

import (
	"math/rand/v2"
	"testing"
)

func TestVertexMapMatchesAMapInLinearMemory(t *testing.T) {
	for _, limit := range []int{10, 3000, 1 << 30} {
		var m VertexMap
		rng, want, most := rand.New(rand.NewPCG(1, uint64(limit))), map[Vertex]uint32{}, 0
		for i := range uint32(5000) {
			v := Vertex(rng.IntN(min(limit, 2000<<(i%2*19))))
			if m.Get(v) != want[v] || m.Len() != len(want) || len(m.dense) > denseShare*most {
				t.Fatalf("%d has %d among %d, in an array of %d; want %d among %d", v, m.Get(v), m.Len(), len(m.dense), want[v], len(want))
			}
			if want[v] == 0 {
				m.Add(v, i+1)
				want[v], most = i+1, max(most, len(want)+1)
			} else {
				m.Remove(v)
				delete(want, v)
			}
		}
		if len(m.dense) == 0 {
			t.Errorf("below %d, no vertex has reached the array", limit)
		}
	}
}
