package rounding_test

import (
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/decomp/rounding/roundingtest"
	"coppice/internal/graph"
)

// places is a follower that only remembers what it is told.
type places struct {
	t  *testing.T
	of map[graph.EdgeID]rounding.Place
}

func (places) Visit(graph.Vertex)  {}
func (places) Loaded(graph.Vertex) {}

func (p places) Leave(e graph.EdgeID, at rounding.Place) {
	if p.of[e] != at {
		p.t.Fatalf("edge %d left %v, and was at %v", e, at, p.of[e])
	}
	delete(p.of, e)
}

func (p places) Enter(e graph.EdgeID, at rounding.Place) {
	if was, placed := p.of[e]; placed {
		p.t.Fatalf("edge %d entered %v without leaving %v", e, at, was)
	}
	p.of[e] = at
}

func TestRefinementStaysAForest(t *testing.T) {
	var total rounding.Counters
	for seed, gamma := range []int{2, 11, 32, 200} {
		for _, family := range decomptest.Families(uint64(seed), 24) {
			told := places{t, map[graph.EdgeID]rounding.Place{}}
			r := rounding.New(rounding.Gamma{Start: gamma}, 1+seed%2*3, told)
			for _, p := range family.Updates {
				if r.Find(p[0], p[1]) == graph.NoEdge {
					r.Insert(p[0], p[1])
				} else {
					r.Delete(p[0], p[1])
				}
				for !r.Certify(1) {
					r.Double()
				}
				roundingtest.Check(t, r)
				if r.MaxOutDegree() > r.Witness().Bound() || len(told.of) != r.Fractional().Edges().Len() {
					t.Fatalf("out-degree %d with witness %v, and %d edges placed", r.MaxOutDegree(), r.Witness(), len(told.of))
				}
				for e, at := range told.of {
					if r.Place(e) != at {
						t.Fatalf("edge %d is at %v, and was reported at %v", e, r.Place(e), at)
					}
				}
			}
			total.Cancelled += r.Cancelled
			total.Dropped += r.Dropped
			total.Doublings += r.Doublings
		}
	}
	if total.Cancelled == 0 || total.Dropped == 0 || total.Doublings == 0 {
		t.Errorf("some step was never taken: %+v", total)
	}
}
