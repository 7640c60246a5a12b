package state

import (
	"iter"
	"slices"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/share"
)

// Snapshot is a copy of the state at the end of an epoch. It shares nothing that its machine
// changes, so another goroutine may use it.
type Snapshot struct {
	names  *graph.Names
	shades []colour.Shade
	split  share.Split
	// out counts each vertex's out-edges, which follow each other in heads and forests.
	out     []uint32
	heads   []graph.Vertex
	forests []uint16
	stamps  *edgeTable // nil under the zero Rules
	witness []graph.Vertex
	digest  uint64

	engine        decomp.Saved // nil if there is no section
	sectionHeader []byte
}

// unpainted is a snapshot's shade for a vertex of a split graph that has edges but no colour.
const unpainted = maxColour + 2

// NewSnapshot returns room for a snapshot of about so many edges. It touches the memory, so that
// the stream need not wait for the page faults, which can cost several times the copying.
func NewSnapshot(edges int) *Snapshot {
	const entriesInAPage = 1024
	room := edges + edges/16
	heads, forests := make([]graph.Vertex, room), make([]uint16, room)
	for i := 0; i < room; i += entriesInAPage {
		heads[i], forests[i] = 1, 1
	}
	return &Snapshot{heads: heads[:0], forests: forests[:0]}
}

// Save fills a new snapshot, at about the speed of memory.
func (m *Machine) Save(s *Snapshot) {
	s.out, s.witness, s.digest = slices.Clone(m.totals.out), m.witnessMembers(), m.totals.digest
	both(m.Edges(), func() { m.saveEdges(s) }, func() { m.saveColours(s) })
	if l := m.intake.lifetimes; l != nil {
		s.stamps = &edgeTable{*l.Frozen(), l.stamps.Clone(nil)}
	}
}

// Checkpoint is Save for a snapshot to restart from. It adds what the engine knows and does not publish.
func (m *Machine) Checkpoint(s *Snapshot) {
	if m.Save(s); m.saver != nil {
		s.engine, s.sectionHeader = m.saver.Save(), m.sectionHeader
	}
}

func (m *Machine) saveEdges(s *Snapshot) {
	var ahead [128]graph.Update
	var placements []decomp.Placement
	prefetcher, _ := m.engine.(decomp.Prefetcher)
	heads, forests := s.heads, s.forests
	for v, out := range s.out {
		if prefetcher != nil && v%(2*len(ahead)) == 0 {
			for i := range ahead {
				ahead[i].U, ahead[i].V = graph.Vertex(v+2*i), graph.Vertex(v+2*i+1)
			}
			prefetcher.Prefetch(ahead[:])
		}
		if out > 0 {
			placements = m.engine.AppendOut(placements[:0], graph.Vertex(v))
			for _, p := range placements {
				heads, forests = append(heads, p.To), append(forests, uint16(p.Forest))
			}
		}
	}
	s.heads, s.forests = heads, forests
}

// SaveColours is Save for the colours alone.
func (m *Machine) SaveColours() iter.Seq[output.Colour] {
	var s Snapshot
	m.saveColours(&s)
	return s.Colours
}

func (m *Machine) saveColours(s *Snapshot) {
	s.names, s.split = m.intake.names.Frozen(), m.split
	s.shades = make([]colour.Shade, s.names.Limit())
	for v := range s.names.Limit() {
		if s.shades[v] = m.shade(v); s.shades[v] == 0 && m.intake.neighbours.across.Degree(v) > 0 {
			s.shades[v] = unpainted
		}
	}
}

// Colours yields every vertex that has a published colour.
func (s *Snapshot) Colours(yield func(output.Colour) bool) {
	for v, shade := range s.shades {
		if shade > 0 && shade != unpainted && !yield(output.Colour{Vertex: s.names.Name(graph.Vertex(v)), Colour: finished(s.split, shade)}) {
			return
		}
	}
}

// Edges yields every edge.
func (s *Snapshot) Edges(yield func(output.Edge) bool) {
	for p, stamp := range s.placements {
		if !yield(output.Edge{From: s.names.Name(p.From), To: s.names.Name(p.To), Forest: p.Forest, Stamp: stamp}) {
			return
		}
	}
}

func (s *Snapshot) placements(yield func(decomp.Placement, output.Stamp) bool) {
	if s.stamps != nil {
		s.stamps.Index()
	}
	i := 0
	for v, out := range s.out {
		for end := i + int(out); i < end; i++ {
			p, stamp := decomp.Placement{From: graph.Vertex(v), To: s.heads[i], Forest: uint32(s.forests[i])}, output.Stamp{}
			if s.stamps != nil {
				stamp = s.stamps.between(p.From, p.To)
			}
			if !yield(p, stamp) {
				return
			}
		}
	}
}
