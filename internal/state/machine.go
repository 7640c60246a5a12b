package state

import (
	"bytes"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
)

// Flags of an edge record while an epoch is open.
const (
	touched uint16 = 1 << iota // it is in Machine.touched
	deleted                    // it stays until the epoch closes, in case it comes back
)

// drainEvery bounds the updates between two readings of the engine's log, so
// that the edges named there are still in the processor's cache.
const drainEvery = 256

// Machine applies events to a graph, and reports each epoch's net changes.
//
// While an epoch is open, the ledger's edge records run ahead of its totals and
// colours. CloseEpoch brings them together again.
type Machine struct {
	ledger    *Ledger
	engine    decomp.Engine
	colouring colour.Explicit
	touched   []touch
	undrained int
	scratch   []decomp.Placement
}

// touch remembers how an edge was last published.
type touch struct {
	id     graph.EdgeID
	from   graph.Vertex // None if the edge is new
	forest uint16
}

// NewMachine takes over a ledger, whose placements were made by the engine named
// publishedBy. An engine that cannot adopt them places every edge afresh. The
// differences come out of the next CloseEpoch.
func NewMachine(ledger *Ledger, config engines.Config, publishedBy string) (*Machine, error) {
	engine, err := config.New()
	if err != nil {
		return nil, err
	}
	m := &Machine{ledger: ledger, engine: engine}
	m.adoptColours()
	if adopter, ok := engine.(decomp.Adopter); ok && publishedBy == config.Name {
		adopter.Adopt(m.placements, ledger.witness)
	} else {
		for _, e := range ledger.edges.All() {
			engine.Insert(e.From, e.To)
			m.updated()
		}
	}
	ledger.witness = nil
	return m, nil
}

func (m *Machine) adoptColours() {
	for v, at := range m.ledger.vertices {
		if at.shade > 0 {
			m.colouring.Adopt(graph.Vertex(v), at.shade-1, int(at.degree))
		}
	}
	for _, e := range m.ledger.edges.All() {
		m.colouring.Insert(e.From, e.To)
	}
}

func (m *Machine) placements(yield func(decomp.Placement) bool) {
	for _, e := range m.ledger.edges.All() {
		if !yield(decomp.Placement{From: e.From, To: e.To, Forest: uint32(e.Forest)}) {
			return
		}
	}
}

// Apply takes in one event, and reports whether it counted. A self-loop, a
// repeated insert and a delete of an absent edge do not.
func (m *Machine) Apply(e event.Event) bool {
	if bytes.Equal(e.U, e.V) {
		return false
	}
	if e.Op == event.Insert {
		return m.insert(m.ledger.intern(e.U), m.ledger.intern(e.V))
	}
	id := m.ledger.edges.Find(m.ledger.names.Find(e.U), m.ledger.names.Find(e.V))
	if id == graph.NoEdge || m.ledger.edges.At(id).Flags&deleted != 0 {
		return false
	}
	m.delete(id)
	return true
}

func (m *Machine) insert(u, v graph.Vertex) bool {
	edges := &m.ledger.edges
	switch id := edges.Find(u, v); {
	case id == graph.NoEdge:
		id = edges.Add(u, v)
		edges.At(id).Flags = touched
		m.touched = append(m.touched, touch{id: id})
	case edges.At(id).Flags&deleted != 0:
		edges.At(id).Flags &^= deleted
	default:
		return false
	}
	m.engine.Insert(u, v)
	m.colouring.Insert(u, v)
	m.updated()
	return true
}

func (m *Machine) delete(id graph.EdgeID) {
	e := m.touch(id)
	e.Flags |= deleted
	m.engine.Delete(e.From, e.To)
	m.colouring.Delete(e.From, e.To)
	m.updated()
}

// touch must come before any change to an edge's record.
func (m *Machine) touch(id graph.EdgeID) *graph.Edge {
	e := m.ledger.edges.At(id)
	if e.Flags&touched == 0 {
		e.Flags |= touched
		m.touched = append(m.touched, touch{id, e.From, e.Forest})
	}
	return e
}

func (m *Machine) updated() {
	if m.undrained++; m.undrained == drainEvery {
		m.drain()
	}
}

// drain copies the engine's placements to the edge records.
func (m *Machine) drain() {
	for _, p := range m.engine.Changes() {
		e := m.touch(m.ledger.edges.Find(p.From, p.To))
		e.From, e.To, e.Forest = p.From, p.To, uint16(p.Forest)
	}
	m.undrained = 0
}
