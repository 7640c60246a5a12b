// Package decomptest tests engines: it makes sequences of updates, and checks
// an engine's published changes against the oracle.
package decomptest

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

// Model drives an engine, and knows its state only from the changes that it logs.
type Model struct {
	t      testing.TB
	engine decomp.Engine
	// Placed holds every edge of the graph.
	Placed map[Pair]decomp.Placement
}

// View is what Check found.
type View struct {
	Forests      map[uint32][]oracle.Edge // each edge from U to V
	MaxOutDegree int
	Bound        int // at most the arboricity, as the witness's edges have been counted
}

// NewModel returns a model of an empty engine.
func NewModel(t testing.TB, engine decomp.Engine) *Model {
	return &Model{t, decomp.Tracked(engine), map[Pair]decomp.Placement{}}
}

// Toggle inserts an edge if it is absent, and deletes it otherwise.
func (m *Model) Toggle(e Pair) {
	m.t.Helper()
	key, edges := PairOf(e[0], e[1]), len(m.Placed)
	_, present := m.Placed[key]
	if present {
		m.engine.Delete(e[0], e[1])
		edges--
	} else {
		m.engine.Insert(e[0], e[1])
		edges++
	}
	m.follow(key)
	if _, placed := m.Placed[key]; placed == present || len(m.Placed) != edges {
		m.t.Fatalf("after toggling %v, the moves leave %d edges placed of %d", e, len(m.Placed), edges)
	}
}

// Placements lists the edges in the order of their ends.
func (m *Model) Placements() []decomp.Placement {
	return slices.SortedFunc(maps.Values(m.Placed), func(a, b decomp.Placement) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
}

// Adopt has the engine take up the placements of another model.
func (m *Model) Adopt(from *Model, hint []graph.Vertex) {
	m.t.Helper()
	m.Placed = maps.Clone(from.Placed)
	m.engine.(decomp.Adopter).Adopt(slices.Values(from.Placements()), hint)
	if m.follow(); len(m.Placed) != len(from.Placed) {
		m.t.Fatalf("adopting leaves %d edges placed of %d", len(m.Placed), len(from.Placed))
	}
}

// follow makes the engine's moves, and fails the test unless each edge's alternate.
// Only the toggled edges may enter without having left.
func (m *Model) follow(toggled ...Pair) {
	m.t.Helper()
	lifted := map[Pair]bool{}
	for _, e := range toggled {
		lifted[e] = true
	}
	for _, move := range m.engine.Changes() {
		edge := PairOf(move.From, move.To)
		switch at, placed := m.Placed[edge]; {
		case move.Leaves && at == move.Placement && placed:
			delete(m.Placed, edge)
			lifted[edge] = true
		case !move.Leaves && !placed && lifted[edge]:
			m.Placed[edge] = move.Placement
		default:
			m.t.Fatalf("the engine logged %+v for an edge that is at %v (placed: %t)", move, at, placed)
		}
	}
}

// Arboricity asks the oracle.
func (m *Model) Arboricity() int {
	edges := make([]oracle.Edge, 0, len(m.Placed))
	for e := range m.Placed {
		edges = append(edges, oracle.Edge{U: int(e[0]), V: int(e[1])})
	}
	return oracle.Arboricity(edges)
}

// Check fails the test unless what every engine promises holds: the changes add
// up to its state, each edge is placed once, the ends of an edge differ in its
// forest's digit, and the witness is true.
func (m *Model) Check() View {
	m.t.Helper()
	view := View{Forests: map[uint32][]oracle.Edge{}}
	var vertices []struct{ out, in int }
	for e, p := range m.Placed {
		if PairOf(p.From, p.To) != e {
			m.t.Fatalf("edge %v was never placed", e)
		}
		vertices = graph.Extend(vertices, e[1])
		vertices[p.From].out++
		vertices[p.To].in++
	}
	var out []decomp.Placement
	for v, degree := range vertices { // not in the map's order, as queries can sway an engine's later choices
		if degree.out+degree.in == 0 {
			continue
		}
		view.MaxOutDegree = max(view.MaxOutDegree, degree.out)
		out = m.engine.AppendOut(out[:0], graph.Vertex(v))
		for i, p := range out {
			if int(p.From) != v || m.Placed[PairOf(p.From, p.To)] != p || slices.Contains(out[:i], p) {
				m.t.Fatalf("vertex %d has out-edges %v, which is not what its changes add up to", v, out)
			}
			if a, b := m.engine.Digit(p.From, p.Forest), m.engine.Digit(p.To, p.Forest); a == b || max(a, b) > 2 {
				m.t.Fatalf("the ends of %v have digits %d and %d", p, a, b)
			}
			view.Forests[p.Forest] = append(view.Forests[p.Forest], oracle.Edge{U: v, V: int(p.To)})
		}
		if len(out) != degree.out {
			m.t.Fatalf("vertex %d has out-edges %v, and its changes add up to %d", v, out, degree.out)
		}
	}
	view.Bound = m.checkWitness()
	return view
}

func (m *Model) checkWitness() int {
	m.t.Helper()
	w, inside := m.engine.Witness(), map[graph.Vertex]bool{}
	for _, v := range w.Vertices {
		inside[v] = true
	}
	edges := 0
	for e := range m.Placed {
		if inside[e[0]] && inside[e[1]] {
			edges++
		}
	}
	if edges != w.Edges || len(inside) != len(w.Vertices) {
		m.t.Fatalf("the witness %v claims %d edges and has %d", w.Vertices, w.Edges, edges)
	}
	if edges == 0 && len(m.Placed) > 0 {
		m.t.Fatal("the graph has edges and no witness")
	}
	if bound := w.Bound(); bound > 0 && edges <= (bound-1)*(len(inside)-1) {
		m.t.Fatalf("%d edges among %d vertices do not prove an arboricity of %d", edges, len(inside), bound)
	}
	return w.Bound()
}
