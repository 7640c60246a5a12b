// Package state holds one shard's graph, in terms of vertex ids.
//
// A Ledger is the state as published: what the output topics add up to. A
// Machine drives an engine and the colourings over a ledger, and turns events
// into each epoch's net changes. Neither does I/O or takes locks.
package state

import (
	"iter"
	"math"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Edge is an edge as published.
type Edge struct {
	From, To []byte
	Forest   uint32
	Stamp
}

// maxColour is above any colour that an engine's forests allow.
const maxColour = 2*math.MaxUint16 + 2

// Ledger is a set of placed edges and of vertex colours. Between epochs the two
// describe the same vertices, but a ledger accepts their changes in any order.
type Ledger struct {
	names    graph.Names
	edges    graph.Edges
	stamps   graph.Paged[Stamp] // by edge
	vertices []vertex

	forests, outDegrees, colours tally
	digest                       uint64
	// witness is a hint: the vertices of a witness when the ledger was saved.
	witness []graph.Vertex
	fetched uint64 // keeps the compiler from dropping prefetch's reads
}

type vertex struct {
	degree, out uint32
	shade       uint32 // the colour plus one, or 0 for none
}

// NewLedger returns an empty ledger.
func NewLedger() *Ledger { return &Ledger{} }

// SetEdge adds an edge, or moves it.
func (l *Ledger) SetEdge(e Edge) {
	from, to := l.intern(e.From), l.intern(e.To)
	id := l.edges.Find(from, to)
	if id == graph.NoEdge {
		id = l.edges.Add(from, to)
	} else {
		l.count(l.edges.At(id), l.stampOf(id), -1)
	}
	edge := l.edges.At(id)
	edge.From, edge.To, edge.Forest = from, to, uint16(e.Forest)
	l.setStamp(id, e.Stamp)
	l.count(edge, e.Stamp, 1)
}

// RemoveEdge removes the edge between u and v, if there is one.
func (l *Ledger) RemoveEdge(u, v []byte) {
	a, b := l.names.Find(u), l.names.Find(v)
	if id := l.edges.Find(a, b); id != graph.NoEdge {
		l.count(l.edges.At(id), l.stampOf(id), -1)
		l.edges.Remove(id)
		l.releaseIfUnused(a)
		l.releaseIfUnused(b)
	}
}

// SetColour sets a vertex's colour.
func (l *Ledger) SetColour(v []byte, colour uint32) {
	l.setShade(l.intern(v), min(colour, maxColour)+1)
}

// RemoveColour removes a vertex's colour, if it has one.
func (l *Ledger) RemoveColour(v []byte) {
	if at := l.names.Find(v); at != graph.None {
		l.setShade(at, 0)
		l.releaseIfUnused(at)
	}
}

// Digest returns a sum of hashes, one for each edge and each colour. It depends
// only on what the ledger holds, and is 0 when that is nothing. Summaries record
// it, so its definition is part of the output format.
func (l *Ledger) Digest() uint64 { return l.digest }

// Edges yields every edge.
func (l *Ledger) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for id := range l.edges.All() {
			if !yield(l.named(id)) {
				return
			}
		}
	}
}

// Colours yields every vertex that has a colour, with it.
func (l *Ledger) Colours() iter.Seq2[[]byte, uint32] { return coloursOf(&l.names, l.vertices) }

func coloursOf(names *graph.Names, vertices []vertex) iter.Seq2[[]byte, uint32] {
	return func(yield func([]byte, uint32) bool) {
		for v, at := range vertices {
			if at.shade > 0 && !yield(names.Name(graph.Vertex(v)), at.shade-1) {
				return
			}
		}
	}
}

func (l *Ledger) named(id graph.EdgeID) Edge {
	e := l.edges.At(id)
	return Edge{From: l.names.Name(e.From), To: l.names.Name(e.To), Forest: uint32(e.Forest), Stamp: l.stampOf(id)}
}

// inserts yields the edges, a batch at a time.
func (l *Ledger) inserts(yield func([]graph.Update) bool) {
	batch := make([]graph.Update, 0, decomp.BatchSize)
	for _, e := range l.edges.All() {
		if batch = append(batch, graph.Update{U: e.From, V: e.To, Insert: true}); len(batch) == cap(batch) {
			if !yield(batch) {
				return
			}
			batch = batch[:0]
		}
	}
	yield(batch)
}

// prefetch reads what count will need of a vertex.
func (l *Ledger) prefetch(v graph.Vertex) { l.fetched += l.names.Hash(v) + uint64(l.vertices[v].out) }

func (l *Ledger) intern(name []byte) graph.Vertex { return l.internKey(graph.KeyOf(name)) }

func (l *Ledger) internKey(key graph.Key) graph.Vertex {
	v := l.names.InternKey(key)
	if int(v) >= len(l.vertices) {
		l.vertices = graph.Extend(l.vertices, v)
	}
	return v
}

func (l *Ledger) releaseIfUnused(v graph.Vertex) {
	if l.vertices[v] == (vertex{}) && len(l.names.Name(v)) > 0 {
		l.names.Release(v)
	}
}

// count enters an edge in the totals, with sign 1, or takes it out, with -1.
func (l *Ledger) count(e *graph.Edge, stamp Stamp, sign int) {
	from := &l.vertices[e.From]
	old := from.out
	from.out += uint32(sign)
	from.degree += uint32(sign)
	l.vertices[e.To].degree += uint32(sign)
	if from.out > 0 {
		l.outDegrees.add(from.out, 1)
	}
	if old > 0 {
		l.outDegrees.add(old, -1)
	}
	l.forests.add(uint32(e.Forest), sign)
	l.digest += uint64(sign) * graph.Mix(graph.Mix(l.names.Hash(e.From)+uint64(e.Forest))+l.names.Hash(e.To)+stamp.hash())
}

func (l *Ledger) setShade(v graph.Vertex, shade uint32) {
	hash := l.names.Hash(v)
	if old := l.vertices[v].shade; old > 0 {
		l.colours.add(old, -1)
		l.digest -= graph.Mix(graph.Mix(^hash) + uint64(old))
	}
	if shade > 0 {
		l.colours.add(shade, 1)
		l.digest += graph.Mix(graph.Mix(^hash) + uint64(shade))
	}
	l.vertices[v].shade = shade
}
