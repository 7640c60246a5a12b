package state

import (
	"slices"
	"sync"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
)

// Machine applies events to a graph, and reports each epoch's net changes.
//
// While an epoch is open, the ledger's edge records run ahead of its totals and
// colours. CloseEpoch brings them together again.
type Machine struct {
	*Intake
	engine     decomp.Engine
	neighbours graph.Neighbours
	colouring  *colour.Explicit
	events     int   // of the open epoch
	reported   int64 // the ignored events of the closed epochs

	updates []graph.Update // scratch, like the next
	scratch []decomp.Placement
}

// NewMachine takes over a ledger, whose placements were made by the engine named
// publishedBy. An engine that cannot adopt them places every edge afresh. The
// differences come out of the next CloseEpoch.
func NewMachine(ledger *Ledger, config engines.Config, rules Rules, publishedBy string) (*Machine, error) {
	engine, err := config.New()
	if err != nil {
		return nil, err
	}
	m := &Machine{Intake: newIntake(ledger, rules), engine: engine}
	var colours sync.WaitGroup
	colours.Go(m.adoptColours)
	if adopter, ok := engine.(decomp.Adopter); ok && publishedBy == config.Name {
		adopter.Adopt(m.placements, ledger.witness)
		colours.Wait()
		m.drain()
	} else {
		colours.Wait() // draining writes the edge records
		for inserts := range ledger.inserts {
			decomp.Apply(engine, inserts)
			m.drain()
		}
	}
	ledger.witness = nil
	return m, nil
}

func (m *Machine) adoptColours() {
	for inserts := range m.ledger.inserts {
		for _, up := range inserts {
			m.neighbours.Add(up.U, up.V)
		}
	}
	m.colouring = colour.NewExplicit(&m.neighbours)
	for v, at := range m.ledger.vertices {
		if at.shade > 0 {
			m.colouring.Adopt(graph.Vertex(v), at.shade-1)
		}
	}
	m.colouring.Adopted()
}

func (m *Machine) placements(yield func(decomp.Placement) bool) {
	for _, e := range m.ledger.edges.All() {
		if !yield(decomp.Placement{From: e.From, To: e.To, Forest: uint32(e.Forest)}) {
			return
		}
	}
}

// Apply takes in one event. It keeps no part of e.
func (m *Machine) Apply(e event.Event) {
	m.events++
	if m.Add(e) {
		m.flush()
	}
}

// WouldExceed reports whether the events of one record would grow the graph past limit edges.
// It is quick unless the graph is within a few thousand edges of that.
func (m *Machine) WouldExceed(limit int, events []event.Event) bool {
	if m.live+len(m.queue.events)+len(events) <= limit {
		return false
	}
	m.flush()
	growth, l := 0, m.ledger
	for _, e := range events {
		id := l.edges.Find(l.names.Find(e.U), l.names.Find(e.V))
		switch live := m.isLive(id); {
		case m.isVoid(e):
		case e.Op == event.Insert && !live:
			growth++
		case e.Op == event.Delete && live && l.stampOf(id).Count <= 1:
			growth--
		}
	}
	return growth > 0 && m.live+growth > limit
}

// flush applies the queued events.
func (m *Machine) flush() {
	updates, _ := m.Take()
	both(len(updates), m.place, m.colour)
}

func (m *Machine) place() {
	for some := range slices.Chunk(m.counted, decomp.BatchSize) {
		decomp.Apply(m.engine, some)
		m.drain()
	}
}

func (m *Machine) colour() {
	for some := range slices.Chunk(m.counted, decomp.BatchSize) {
		m.neighbours.Prefetch(some)
		m.colouring.Prefetch(some)
		for _, up := range some {
			if up.Insert {
				m.neighbours.Add(up.U, up.V)
				m.colouring.Inserted(up.U, up.V)
			} else {
				m.neighbours.Remove(up.U, up.V)
				m.colouring.Deleted(up.U, up.V)
			}
		}
	}
}

// both runs two jobs that share nothing, side by side if there are enough edges to pay for that.
func both(edges int, one, other func()) {
	if edges < queueSize/4 {
		one()
		other()
		return
	}
	var beside sync.WaitGroup
	beside.Go(other)
	one()
	beside.Wait()
}

// drain copies the engine's placements to the edge records.
func (m *Machine) drain() {
	for some := range slices.Chunk(m.engine.Changes(), decomp.BatchSize) {
		m.updates = m.updates[:0]
		for _, p := range some {
			m.updates = append(m.updates, graph.Update{U: p.From, V: p.To})
		}
		m.ledger.edges.Prefetch(m.updates)
		for _, p := range some {
			if p.Leaves {
				continue
			}
			e := m.touch(m.ledger.edges.Find(p.From, p.To))
			m.history.open.enter(p.Placement)
			e.From, e.To, e.Forest = p.From, p.To, uint16(p.Forest)
		}
	}
}
