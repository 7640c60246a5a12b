package state

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
	"coppice/internal/graph"
)

// The answers that the machine gave between epochs are the oracle for those recalled later, from
// the middle of another epoch.
func TestRecallGivesTheColoursOfEarlierEpochs(t *testing.T) {
	const vertices = 30
	for _, name := range []string{engines.Certified, "acyclic"} {
		config, random := engines.Default(), rand.New(rand.NewPCG(6, 6))
		config.Name = name
		m, want := machineOn(t, NewLedger(), config, ""), map[pair]bool{}
		answers, recorded, recalls := [][vertices + 2]string{{}}, 0, 0
		m.Remember()
		for _, e := range decomptest.Tides(random, vertices, 4000) {
			if toggle(m, want, e); random.IntN(8) > 0 {
				continue
			}
			m.flush()
			for back := range min(len(answers), remembered+2) {
				past, ok := m.Recall(back)
				if complete := back <= min(recorded, remembered); !ok {
					if complete && m.history.open != nil {
						t.Fatalf("%s: %d epochs back is refused, with %d recorded", name, back, recorded)
					}
					continue
				}
				recalls++
				for v, want := range answers[len(answers)-1-back] {
					id, got := string(idOf(graph.Vertex(v))), ""
					if colour, exists := past.Colour(id); exists {
						implicit, _ := past.Implicit(id)
						got = fmt.Sprint(colour, " ", implicit)
					}
					if got != want {
						t.Fatalf("%s: %d epochs back, vertex %d is %q, want %q", name, back, v, got, want)
					}
				}
			}
			if recorded++; m.history.open == nil {
				recorded = 0
			}
			m.CloseEpoch(published{NewLedger()})
			var now [vertices + 2]string
			for v := range now {
				if colour, exists := m.Colour(idOf(graph.Vertex(v))); exists {
					implicit, _ := m.Implicit(idOf(graph.Vertex(v)))
					now[v] = fmt.Sprint(colour, " ", implicit)
				}
			}
			if answers = append(answers, now); random.IntN(10) > 0 {
				m.Remember()
			}
		}
		if recalls < 1000 {
			t.Errorf("%s: only %d recalls", name, recalls)
		}
	}
}

func TestASketchHasEveryEdgeAmongItsVertices(t *testing.T) {
	m, want := machineOn(t, NewLedger(), engines.Default(), ""), map[pair]bool{}
	if s := m.Sketch(5); s.Size+len(s.Vertices) > 0 {
		t.Errorf("the empty graph gives %+v", s)
	}
	for _, e := range decomptest.Clique(12) {
		toggle(m, want, e)
	}
	m.CloseEpoch(published{NewLedger()})
	for _, limit := range []int{5, 100} {
		s := m.Sketch(limit)
		if n := min(limit, len(m.Witness().Vertices)); s.Size != len(m.Witness().Vertices) || len(s.Vertices) != n || len(s.Edges) != n*(n-1)/2 {
			t.Errorf("with a limit of %d: %d of %d vertices, and %d edges", limit, len(s.Vertices), s.Size, len(s.Edges))
		}
	}
}
