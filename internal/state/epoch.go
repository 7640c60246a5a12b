package state

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Sink receives an epoch's net changes. Its arguments last only for the call.
type Sink interface {
	Edge(Edge)
	EdgeGone(u, v []byte)
	Colour(v []byte, colour uint32)
	VertexGone(v []byte)
}

// Discard is a Sink that keeps nothing.
var Discard Sink = discard{}

type discard struct{}

func (discard) Edge(Edge)             {}
func (discard) EdgeGone(_, _ []byte)  {}
func (discard) Colour([]byte, uint32) {}
func (discard) VertexGone([]byte)     {}

// Stats describes the state at the end of an epoch.
type Stats struct {
	Vertices, Edges   int
	Forests, Colours  int // distinct numbers in use
	MaxOutDegree      int
	ArboricityAtLeast int
	AlphaMax          int // the bound that the engine works to, or 0
	Digest            uint64
	// Flips and Recolourings count the edges that the epoch turned or moved, and
	// the vertices that it recoloured, among those that were there before it.
	Flips, Recolourings int64
	// Ignored counts the epoch's events that changed nothing.
	Ignored int64
	// Updated is false if no edge was touched, not even for a moment.
	Updated bool
}

// CloseEpoch reports what has changed since it was last called, edges first.
func (m *Machine) CloseEpoch(sink Sink) Stats {
	l := m.ledger
	m.flush()
	var flips int64
	for some := range slices.Chunk(m.touched, decomp.BatchSize) {
		flips += m.publishEdges(sink, some)
	}
	ignored := m.ignored - m.reported
	updated := len(m.touched) > 0
	m.touched, m.reported = m.touched[:0], m.ignored
	recolourings := m.publishColours(sink)
	m.history.close()
	return Stats{
		Vertices:          l.names.Len(),
		Edges:             l.edges.Len(),
		Forests:           l.forests.distinct,
		Colours:           l.colours.distinct,
		MaxOutDegree:      l.outDegrees.largest(),
		ArboricityAtLeast: m.engine.Witness().Bound(),
		AlphaMax:          m.AlphaMax(),
		Digest:            l.digest,
		Flips:             flips,
		Recolourings:      recolourings,
		Updated:           updated,
		Ignored:           ignored,
	}
}

func (m *Machine) publishEdges(sink Sink, touched []touch) (flips int64) {
	l := m.ledger
	for _, was := range touched {
		l.fetched += uint64(l.edges.At(was.id).From)
	}
	for _, was := range touched {
		e := l.edges.At(was.id)
		l.prefetch(e.From)
		l.prefetch(e.To)
	}
	for _, was := range touched {
		e := l.edges.At(was.id)
		existed, exists := was.from != graph.None, e.Flags&deleted == 0
		e.Flags = 0
		stamp, moved := l.stampOf(was.id), e.From != was.from || e.Forest != was.forest
		if exists && !moved && stamp == was.stamp {
			continue
		}
		if existed {
			l.count(&graph.Edge{From: was.from, To: e.Other(was.from), Forest: was.forest}, was.stamp, -1)
		}
		if exists {
			l.count(e, stamp, 1)
			sink.Edge(l.named(was.id))
		} else {
			if existed {
				sink.EdgeGone(l.names.Name(e.From), l.names.Name(e.To))
			}
			l.edges.Remove(was.id)
		}
		if existed && exists && moved {
			flips++
		}
	}
	return flips
}

// publishColours also frees the vertices that have lost their last edge, as the
// colouring reports each of them.
func (m *Machine) publishColours(sink Sink) (recolourings int64) {
	l := m.ledger
	events := m.events
	m.events = 0
	for _, change := range m.colouring.Settle(events, l.forests.distinct) {
		v := change.Vertex
		published := l.vertices[v].shade
		m.history.open.recolour(l, v)
		switch colour, exists := m.colouring.Of(v); {
		case !exists:
			if published > 0 {
				l.setShade(v, 0)
				sink.VertexGone(l.names.Name(v))
			}
			l.releaseIfUnused(v)
		case colour+1 != published:
			l.setShade(v, colour+1)
			sink.Colour(l.names.Name(v), colour)
			if published > 0 {
				recolourings++
			}
		}
	}
	return recolourings
}
