package colour

import (
	"cmp"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// mirror knows the colours only from what Settle reports, and checks each report.
type mirror struct {
	*Explicit
	t       *testing.T
	present map[decomptest.Pair]bool
	shades  map[graph.Vertex]Shade

	events, forests int // of the open epoch, and of the last
	recolourings    int
}

func newMirror(t *testing.T) *mirror {
	return &mirror{
		Explicit: NewExplicit(&graph.Neighbours{}), t: t,
		present: map[decomptest.Pair]bool{}, shades: map[graph.Vertex]Shade{},
	}
}

// restored returns a mirror as after a restart, with the colours of its edges' ends.
func restored(t *testing.T, edges []decomptest.Pair, colourOf func(graph.Vertex) (uint32, bool)) *mirror {
	m := newMirror(t)
	for _, e := range edges {
		m.graph.Add(e[0], e[1])
		m.present[decomptest.PairOf(e[0], e[1])] = true
	}
	for v := graph.Vertex(1); int(v) < m.graph.Len(); v++ {
		if colour, ok := colourOf(v); ok {
			m.Adopt(v, colour)
			m.shades[v] = Shade(colour + 1)
		}
	}
	m.Adopted()
	m.forests = manyForests
	return m
}

func (x *Explicit) add(u, v graph.Vertex) {
	x.graph.Add(u, v)
	x.Inserted(u, v)
}

func (x *Explicit) remove(u, v graph.Vertex) {
	x.graph.Remove(u, v)
	x.Deleted(u, v)
}

func (m *mirror) toggle(e decomptest.Pair) {
	m.events++
	if key := decomptest.PairOf(e[0], e[1]); m.present[key] {
		delete(m.present, key)
		m.remove(e[0], e[1])
	} else {
		m.present[key] = true
		m.add(e[0], e[1])
	}
}

// run makes updates in epochs of the given size.
func (m *mirror) run(updates []decomptest.Pair, batch, forests int) {
	m.t.Helper()
	for some := range slices.Chunk(updates, batch) {
		for _, e := range some {
			m.toggle(e)
		}
		m.settle(forests)
	}
	m.check(forests)
}

func (m *mirror) settle(forests int) {
	m.t.Helper()
	seen, recoloured := map[graph.Vertex]bool{}, 0
	for _, c := range m.Settle(m.events, forests) {
		if seen[c.Vertex] || c.Was != m.shades[c.Vertex] || c.Was == c.Now && c.Now != blank {
			m.t.Fatalf("%+v is not a net change", c)
		}
		if seen[c.Vertex], m.shades[c.Vertex] = true, c.Now; c.Now == blank {
			delete(m.shades, c.Vertex)
		} else if c.Was != blank {
			recoloured++
		}
	}
	if recoloured > 2*m.events+100 && forests >= m.forests {
		m.t.Fatalf("%d events recoloured %d vertices", m.events, recoloured)
	}
	m.events, m.forests, m.recolourings = 0, forests, m.recolourings+recoloured
}

// edgeList is sorted, since a static colouring's ties follow the order.
func (m *mirror) edgeList() (edges []oracle.Edge) {
	for e := range m.present {
		edges = append(edges, oracle.Edge{U: int(e[0]), V: int(e[1])})
	}
	slices.SortFunc(edges, func(a, b oracle.Edge) int { return cmp.Or(a.U-b.U, a.V-b.V) })
	return edges
}

// check returns the number of colours in use.
func (m *mirror) check(forests int) int {
	m.t.Helper()
	vertices, used := map[graph.Vertex]bool{}, map[Shade]bool{}
	for e := range m.present {
		a, b := m.shades[e[0]], m.shades[e[1]]
		if a == b || min(a, b) == blank || int(max(a, b)) > 2*forests+1 {
			m.t.Fatalf("edge %v has shades %d and %d, with %d forests", e, a, b, forests)
		}
		vertices[e[0]], vertices[e[1]], used[a], used[b] = true, true, true, true
	}
	for v, s := range m.shades {
		if colour, ok := m.Of(v); !ok || Shade(colour+1) != s || !vertices[v] {
			m.t.Fatalf("vertex %d was given shade %d, and has no edge or colour %d", v, s, colour)
		}
	}
	m.checkTallies()
	return len(used)
}

func (m *mirror) checkTallies() {
	m.t.Helper()
	for _, h := range m.hubs.all {
		counts := make([]int, len(h.tally))
		for _, w := range m.graph.Of(h.vertex) {
			if w != graph.None {
				counts[m.shades[w]]++
			}
		}
		for s, at := range h.tally {
			stray := func(w graph.Vertex) bool { return m.shades[w] != Shade(s) || !m.graph.Has(w, h.vertex) }
			if at.count != counts[s] || slices.ContainsFunc(at.some, stray) {
				m.t.Fatalf("hub %d has %d neighbours of shade %d, and a tally of %+v", h.vertex, counts[s], s, at)
			}
		}
	}
}
