package colour

import (
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// mirror knows the colours only from what Settle reports.
type mirror struct {
	*Explicit
	present      map[decomptest.Pair]bool
	colours      map[graph.Vertex]uint32
	recolourings int
}

func newMirror() *mirror {
	return &mirror{Explicit: NewExplicit(&graph.Neighbours{}), present: map[decomptest.Pair]bool{}, colours: map[graph.Vertex]uint32{}}
}

func (x *Explicit) add(u, v graph.Vertex)    { x.neighbours.Add(u, v); x.Inserted(u, v) }
func (x *Explicit) remove(u, v graph.Vertex) { x.neighbours.Remove(u, v); x.Deleted(u, v) }

func (m *mirror) toggle(e decomptest.Pair) {
	if key := decomptest.PairOf(e[0], e[1]); m.present[key] {
		delete(m.present, key)
		m.remove(e[0], e[1])
	} else {
		m.present[key] = true
		m.add(e[0], e[1])
	}
}

func (m *mirror) settle(forests int) {
	for _, change := range m.Settle(0, forests) {
		v := change.Vertex
		old, had := m.colours[v]
		if colour, has := m.Of(v); !has {
			delete(m.colours, v)
		} else if m.colours[v] = colour; had && colour != old {
			m.recolourings++
		}
	}
}

func (m *mirror) graph() (edges []oracle.Edge) {
	for e := range m.present {
		edges = append(edges, oracle.Edge{U: int(e[0]), V: int(e[1])})
	}
	return edges
}

// check returns the number of colours in use.
func (m *mirror) check(t *testing.T, forests int) int {
	t.Helper()
	vertices, used := map[graph.Vertex]bool{}, map[uint32]bool{}
	for e := range m.present {
		a, b := m.colours[e[0]], m.colours[e[1]]
		if a == b || int(max(a, b)) > 2*forests {
			t.Fatalf("edge %v has colours %d and %d, with %d forests", e, a, b, forests)
		}
		vertices[e[0]], vertices[e[1]], used[a], used[b] = true, true, true, true
	}
	if len(vertices) != len(m.colours) {
		t.Fatalf("%d vertices and %d colours", len(vertices), len(m.colours))
	}
	return len(used)
}

func TestProperAndWithinTwiceTheArboricity(t *testing.T) {
	for seed := range uint64(12) {
		for _, family := range decomptest.Families(seed, 10+2*int(seed)) {
			m := newMirror()
			for i, e := range family.Updates {
				if m.toggle(e); i%(1+int(seed%3)*5) == 0 {
					forests := oracle.Arboricity(m.graph())
					m.settle(forests)
					m.check(t, forests)
				}
			}
		}
	}
}

// Joining the roots of two equal trees again and again forces one more colour
// each time on a colouring that only settles conflicts.
func TestABinomialTreeStaysWithinThreeColours(t *testing.T) {
	const n = 1 << 10
	m := newMirror()
	for step := graph.Vertex(1); step < n; step *= 2 {
		for v := graph.Vertex(1); v <= n; v += 2 * step {
			m.toggle(decomptest.Pair{v, v + step})
			m.settle(1)
		}
		m.check(t, 1)
	}
}

func TestColoursComeBackAsACliqueThins(t *testing.T) {
	const n = 150
	random := rand.New(rand.NewPCG(5, 5))
	updates, m := decomptest.BuildAndRaze(random, decomptest.Clique(n)), newMirror()
	for i, e := range updates {
		m.toggle(e)
		if m.settle(n / 2); i%1500 != 1499 {
			continue
		}
		if used, static := m.check(t, n/2), oracle.SmallestLast(m.graph()); used > static+static/4+2 {
			t.Errorf("update %d: %d colours, where a static colouring has %d", i, used, static)
		}
	}
	if m.recolourings > len(updates)*6/10 {
		t.Errorf("%d recolourings in %d updates", m.recolourings, len(updates))
	}
}

func TestAReviewAloneMeetsAnyPaletteThatItPlanned(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 6))
		m := newMirror()
		for v := range graph.Vertex(40) {
			m.Adopt(v+1, uint32(v))
			m.colours[v+1] = uint32(v)
		}
		for _, e := range decomptest.Tides(random, 40, 300) {
			m.toggle(e)
		}
		m.settle(40)
		floor := random.IntN(6)
		m.palette = max(m.colourCore(floor), shade(floor))
		m.followPlan()
		top, palette := m.top(), m.palette
		m.settle(40)
		if m.check(t, 40); top > palette {
			t.Fatalf("seed %d: %d colours in a palette of %d", seed, top, palette)
		}
	}
}
