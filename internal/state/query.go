package state

import (
	"slices"
	"strings"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/share"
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
	// Shard says whose forest that is, in a list that was gathered from a split graph.
	Shard *int `json:"shard,omitempty"`
}

func (m *Machine) find(id string) graph.Vertex { return m.intake.names.Find([]byte(id)) }

func (m *Machine) shade(v graph.Vertex) colour.Shade {
	if c, ok := m.colouring.Of(v); ok {
		return colour.Shade(c + 1)
	}
	return 0
}

// finished turns a shade into the colour that is published. No shade counts as the first.
func finished(split share.Split, s colour.Shade) uint32 { return split.Colour(uint32(max(s, 1) - 1)) }

// AlphaMax returns the bound that the engine works to, or 0 if it has none.
func (m *Machine) AlphaMax() int { return decomp.AlphaMaxOf(m.engine) }

// Edges returns the number of edges.
func (m *Machine) Edges() int { return m.intake.edges }

// Colouring returns a vertex's colours, or nil if it is absent. In a split graph it answers for every
// id of the shard's class, which may have edges elsewhere, and for no other. It costs
// O(forests × log n), amortised.
func (m *Machine) Colouring(id string) *Colouring {
	v := m.find(id)
	if v == graph.None && !m.split.On() || !m.split.Colours([]byte(id)) {
		return nil
	}
	if m.byID {
		return m.colouringByID(id, m.shade(v))
	}
	var buffer [128]byte
	digits := m.split.AppendClass(buffer[:0])
	if v == graph.None {
		digits = append(digits, strings.Repeat("0", len(m.forests))...)
	} else {
		digits = colour.AppendImplicit(digits, m.engine, slices.Values(m.forests), v)
	}
	return &Colouring{finished(m.split, m.shade(v)), string(digits)}
}

// Colour returns a vertex's explicit colour alone, in O(1), if the graph is not split.
func (m *Machine) Colour(id string) (uint32, bool) { return m.colouring.Of(m.find(id)) }

// Neighbours returns the other ends of a vertex's edges, in no order.
func (m *Machine) Neighbours(id string) []string {
	neighbours := m.intake.neighbours.of(m.find(id))
	ids := slices.Grow([]string(nil), len(neighbours))
	for _, w := range neighbours {
		ids = append(ids, m.name(w))
	}
	return ids
}

// Degree returns the number of edges at a vertex.
func (m *Machine) Degree(id string) int { return m.intake.neighbours.degree(m.find(id)) }

// Out returns a vertex's out-edges.
func (m *Machine) Out(id string) []OutEdge {
	out := []OutEdge{}
	if v := m.find(id); v != graph.None {
		for _, p := range m.engine.AppendOut(nil, v) {
			out = append(out, OutEdge{To: m.name(p.To), Forest: p.Forest})
		}
	}
	return out
}

// Adjacent reports whether there is an edge between u and v.
func (m *Machine) Adjacent(u, v string) bool { return m.intake.neighbours.has(m.find(u), m.find(v)) }

// Cache has a vertex's implicit colour kept in the cache from now on, if the vertex has a
// published colour, and reports whether it was there.
func (m *Machine) Cache(id string) (hit bool) {
	v := m.find(id)
	return m.shade(v) > 0 && m.cache.Ask(v)
}

// Cached returns the number of answers in the cache.
func (m *Machine) Cached() int { return m.cache.Len() }

// AllAnswers is TakeAnswers for a Redis that has none. It first caches the vertices that an earlier
// process had, if the engine lets their answers last.
func (m *Machine) AllAnswers(inherited []string) []output.Answer {
	if _, lasting := m.engine.(decomp.Parented); lasting || m.byID {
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
	class := m.split.AppendClass(nil)
	value := slices.Clone(class)
	for v, digits := range m.cache.Unsent {
		answer := output.Answer{Vertex: text.keep(m.intake.names.Name(v))}
		if digits != nil {
			value = append(value[:len(class)], digits...)
			if m.byID {
				value = colour.AppendID(value, m.name(v))
			}
			answer.Digits = text.keep(value)
		}
		answers = append(answers, answer)
	}
	return answers
}
