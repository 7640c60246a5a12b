package state

import (
	"bytes"
	"slices"
	"sync"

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

// Machine applies events to a graph, and reports each epoch's net changes.
//
// While an epoch is open, the ledger's edge records run ahead of its totals and
// colours. CloseEpoch brings them together again.
type Machine struct {
	ledger    *Ledger
	engine    decomp.Engine
	colouring colour.Explicit
	touched   []touch
	queue     queue
	ignored   int64 // in the open epoch

	counted []graph.Update // by the last flush
	updates []graph.Update // scratch, like the next
	scratch []decomp.Placement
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
	for v, at := range m.ledger.vertices {
		if at.shade > 0 {
			m.colouring.Adopt(graph.Vertex(v), at.shade-1, int(at.degree))
		}
	}
	for inserts := range m.ledger.inserts {
		m.colouring.AdoptEdges(inserts)
	}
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
	if bytes.Equal(e.U, e.V) {
		m.ignored++
	} else if m.queue.add(e); len(m.queue.events) == queueSize {
		m.flush()
	}
}

// flush applies the queued events. Each stage takes a batch at a time, so that its
// cache misses overlap, which on a large graph is several times faster.
func (m *Machine) flush() {
	m.counted = m.counted[:0]
	keys := m.queue.keys()
	for events := range slices.Chunk(m.queue.events, decomp.BatchSize) {
		m.record(m.resolve(events, keys[:2*len(events)]))
		keys = keys[2*len(events):]
	}
	m.ignored += int64(len(m.queue.events) - len(m.counted))
	m.queue.reset()
	both(len(m.counted), m.place, m.colour)
}

func (m *Machine) place() {
	for some := range slices.Chunk(m.counted, decomp.BatchSize) {
		decomp.Apply(m.engine, some)
		m.drain()
	}
}

func (m *Machine) colour() {
	for some := range slices.Chunk(m.counted, decomp.BatchSize) {
		m.colouring.Apply(some)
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

// resolve turns ids into indices.
func (m *Machine) resolve(events []queued, keys []graph.Key) []graph.Update {
	l := m.ledger
	l.names.Prefetch(keys)
	m.updates = m.updates[:0]
	for i, e := range events {
		u, v := keys[2*i], keys[2*i+1]
		if e.op == event.Insert {
			m.updates = append(m.updates, graph.Update{U: l.internKey(u), V: l.internKey(v), Insert: true})
		} else {
			m.updates = append(m.updates, graph.Update{U: l.names.FindKey(u), V: l.names.FindKey(v)})
		}
	}
	return m.updates
}

// record enters updates in the edge records, and keeps those that change the graph.
func (m *Machine) record(updates []graph.Update) {
	m.ledger.edges.Prefetch(updates)
	for _, up := range updates {
		if up.Insert && m.insert(up.U, up.V) || !up.Insert && m.delete(up.U, up.V) {
			m.counted = append(m.counted, up)
		}
	}
}

// insert records an edge, and reports whether it was absent.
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
	return true
}

// delete flags an edge, and reports whether it was present.
func (m *Machine) delete(u, v graph.Vertex) bool {
	id := m.ledger.edges.Find(u, v)
	if id == graph.NoEdge || m.ledger.edges.At(id).Flags&deleted != 0 {
		return false
	}
	m.touch(id).Flags |= deleted
	return true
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

// drain copies the engine's placements to the edge records.
func (m *Machine) drain() {
	for some := range slices.Chunk(m.engine.Changes(), decomp.BatchSize) {
		m.updates = m.updates[:0]
		for _, p := range some {
			m.updates = append(m.updates, graph.Update{U: p.From, V: p.To})
		}
		m.ledger.edges.Prefetch(m.updates)
		for _, p := range some {
			e := m.touch(m.ledger.edges.Find(p.From, p.To))
			e.From, e.To, e.Forest = p.From, p.To, uint16(p.Forest)
		}
	}
}
