package state

import (
	"slices"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// Queries hold only between Close and the next Apply. They may rearrange the engine's indexes, so
// they too must not run concurrently.

// Colouring is a vertex's colour in both colourings.
type Colouring struct {
	Colour   uint32 `json:"colour"`
	Implicit string `json:"implicit"`
}

// OutEdge is an edge as seen from the vertex that it leaves.
type OutEdge struct {
	To     string `json:"to"`
	Forest uint32 `json:"forest"`
}

func (m *Machine) find(id string) graph.Vertex { return m.intake.names.Find([]byte(id)) }

func (m *Machine) shade(v graph.Vertex) colour.Shade {
	if c, ok := m.colouring.Of(v); ok {
		return colour.Shade(c + 1)
	}
	return 0
}

// AlphaMax returns the bound that the engine works to, or 0 if it has none.
func (m *Machine) AlphaMax() int { return decomp.AlphaMaxOf(m.engine) }

// Edges returns the number of edges.
func (m *Machine) Edges() int { return m.intake.edges }

// Colouring returns a vertex's colours, or nil if it is absent. It costs O(forests × log n), amortised.
func (m *Machine) Colouring(id string) *Colouring {
	v := m.find(id)
	if v == graph.None {
		return nil
	}
	var digits [128]byte
	return &Colouring{uint32(m.shade(v) - 1), string(colour.AppendImplicit(digits[:0], m.engine, slices.Values(m.forests), v))}
}

// Colour returns a vertex's explicit colour alone, in O(1).
func (m *Machine) Colour(id string) (uint32, bool) { return m.colouring.Of(m.find(id)) }

// Neighbours returns the other ends of a vertex's edges, in no order.
func (m *Machine) Neighbours(id string) []string {
	v := m.find(id)
	degree := m.intake.neighbours.Degree(v)
	if degree == 0 {
		return nil
	}
	ids := make([]string, 0, degree)
	for _, w := range m.intake.neighbours.Of(v) {
		if w != graph.None {
			ids = append(ids, m.name(w))
		}
	}
	return ids
}

// Degree returns the number of edges at a vertex.
func (m *Machine) Degree(id string) int { return m.intake.neighbours.Degree(m.find(id)) }

// Out returns a vertex's out-edges.
func (m *Machine) Out(id string) []OutEdge {
	out := []OutEdge{}
	if v := m.find(id); v != graph.None {
		for _, p := range m.engine.AppendOut(nil, v) {
			out = append(out, OutEdge{m.name(p.To), p.Forest})
		}
	}
	return out
}

// Adjacent reports whether there is an edge between u and v.
func (m *Machine) Adjacent(u, v string) bool { return m.intake.neighbours.Has(m.find(u), m.find(v)) }

// Cache has a vertex's implicit colour kept in the cache from now on, if the vertex exists, and
// reports whether it was there.
func (m *Machine) Cache(id string) (hit bool) {
	v := m.find(id)
	return v != graph.None && m.cache.Ask(v)
}

// Cached returns the number of answers in the cache.
func (m *Machine) Cached() int { return m.cache.Len() }

// AllAnswers is TakeAnswers for a Redis that has none. It first caches the vertices that an earlier
// process had, if the engine lets their answers last.
func (m *Machine) AllAnswers(inherited []string) []output.Answer {
	if _, lasting := m.engine.(decomp.Parented); lasting {
		for _, id := range inherited {
			m.Cache(id)
		}
	}
	m.cache.Resend()
	return m.TakeAnswers()
}

// TakeAnswers returns the changes to the cache that would otherwise go with the next epoch.
func (m *Machine) TakeAnswers() (answers []output.Answer) {
	var text arena
	for v, digits := range m.cache.Unsent {
		answer := output.Answer{Vertex: text.keep(m.intake.names.Name(v))}
		if digits != nil {
			answer.Digits = text.keep(digits)
		}
		answers = append(answers, answer)
	}
	return answers
}
