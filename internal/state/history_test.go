package state

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
	"coppice/internal/graph"
)

// The answers that the machine gave after each epoch are the oracle for those recalled later.
func TestRecallGivesTheColoursOfEarlierEpochs(t *testing.T) {
	const vertices = 30
	for _, name := range []string{engines.Certified, engines.Acyclic} {
		config, random := engines.Default(), rand.New(rand.NewPCG(6, 6))
		config.Name = name
		m, want := machineOn(t, NewLedger(), config, ""), map[pair]bool{}
		var answers [][vertices + 2]string
		for _, e := range decomptest.Tides(random, vertices, 4000) {
			if toggle(m, want, e); random.IntN(8) > 0 {
				continue
			}
			m.Close(CaughtUp)
			var now [vertices + 2]string
			for v := range now {
				now[v] = fmt.Sprint(m.Colouring(string(idOf(graph.Vertex(v)))))
			}
			answers = append(answers, now)
			for back := range Remembered + 2 {
				for v := range now {
					got, ok := m.Recall(string(idOf(graph.Vertex(v))), back)
					if ok != (back <= Remembered && back < len(answers)) {
						t.Fatalf("%s: %d epochs back of %d, it reports %v", name, back, len(answers), ok)
					}
					if ok && fmt.Sprint(got) != answers[len(answers)-1-back][v] {
						t.Fatalf("%s: %d epochs back, vertex %d is %v, want %s", name, back, v, got, answers[len(answers)-1-back][v])
					}
				}
			}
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
	m.Close(CaughtUp)
	for _, limit := range []int{5, 100} {
		s := m.Sketch(limit)
		if n := min(limit, len(m.Witness(math.MaxInt).Vertices)); s.Size != len(m.Witness(math.MaxInt).Vertices) || len(s.Vertices) != n || len(s.Edges) != n*(n-1)/2 {
			t.Errorf("with a limit of %d: %d of %d vertices, and %d edges", limit, len(s.Vertices), s.Size, len(s.Edges))
		}
	}
}

// A group is drawn after its search, so some of its vertices may have left.
func TestASketchOfNamedVerticesLeavesOutThoseThatAreGone(t *testing.T) {
	m, want := machineOn(t, NewLedger(), engines.Default(), ""), map[pair]bool{}
	for _, e := range decomptest.Clique(12) {
		toggle(m, want, e)
	}
	m.Close(CaughtUp)
	s := m.SketchOf(append(m.Witness(4).Vertices, "gone"), 100)
	if s.Size != 4 || len(s.Vertices) != 4 || len(s.Edges) != 6 {
		t.Errorf("the sketch is %+v", s)
	}
}
