package state

import (
	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// The queries in this file hold only between CloseEpoch and the next Apply. They
// may rearrange the engine's indexes, so they too must not run concurrently.

// Witness is a set of vertices whose edges prove a lower bound on the arboricity.
type Witness struct {
	Vertices          []string
	Edges             int
	ArboricityAtLeast int
}

// Ledger returns the published state, for reading.
func (m *Machine) Ledger() *Ledger { return m.ledger }

// AlphaMax returns the bound that the engine works to, or 0 if it has none.
func (m *Machine) AlphaMax() int { return decomp.AlphaMaxOf(m.engine) }

// Colour returns a vertex's explicit colour, and whether the vertex exists.
func (m *Machine) Colour(v []byte) (uint32, bool) { return m.colouring.Of(m.ledger.names.Find(v)) }

// Implicit returns a vertex's implicit colour, and whether the vertex exists. It
// costs O(forests × log n), amortised.
func (m *Machine) Implicit(v []byte) (string, bool) {
	at := m.ledger.names.Find(v)
	if at == graph.None {
		return "", false
	}
	var digits [128]byte
	return string(colour.AppendImplicit(digits[:0], m.engine, m.ledger.forests.held(), at)), true
}

// Degree returns the number of edges at a vertex.
func (m *Machine) Degree(v []byte) int {
	if at := m.ledger.names.Find(v); at != graph.None {
		return int(m.ledger.vertices[at].degree)
	}
	return 0
}

// Out returns a vertex's out-edges. Their ids are good until the next Apply.
func (m *Machine) Out(v []byte) []Edge {
	names := &m.ledger.names
	at := names.Find(v)
	if at == graph.None {
		return nil
	}
	m.scratch = m.engine.AppendOut(m.scratch[:0], at)
	out := make([]Edge, len(m.scratch))
	for i, p := range m.scratch {
		out[i] = Edge{From: names.Name(p.From), To: names.Name(p.To), Forest: p.Forest}
	}
	return out
}

// Adjacent reports whether there is an edge between u and v.
func (m *Machine) Adjacent(u, v []byte) bool {
	names := &m.ledger.names
	return m.ledger.edges.Find(names.Find(u), names.Find(v)) != graph.NoEdge
}

// Witness returns the engine's witness, without the vertices that are gone.
func (m *Machine) Witness() Witness {
	w := m.engine.Witness()
	named := Witness{Vertices: []string{}, Edges: w.Edges, ArboricityAtLeast: w.Bound()}
	for _, v := range w.Vertices {
		if m.ledger.vertices[v].degree > 0 {
			named.Vertices = append(named.Vertices, string(m.ledger.names.Name(v)))
		}
	}
	return named
}
