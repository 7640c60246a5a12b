package state

import (
	"math"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// maxColour is above any colour that an engine's forests allow.
const maxColour = 2*math.MaxUint16 + 2

// Ledger is what the output's records add up to. It accepts those of edges and of colours in any order.
type Ledger struct {
	names    *graph.Names
	table    *edgeTable // not indexed until a record comes, so a checkpoint alone never pays for that
	vertices []vertex
	totals   totals
	forests  tally
	// witness is a hint: the vertices of a witness when the ledger was saved.
	witness []graph.Vertex
	// section is the engine's state when the ledger was saved. Later records leave it as it is.
	section section
}

type vertex struct {
	degree uint32
	shade  colour.Shade
}

// NewLedger returns an empty ledger.
func NewLedger() *Ledger { return &Ledger{names: new(graph.Names), table: new(edgeTable)} }

// Digest returns what a summary of this state has.
func (l *Ledger) Digest() uint64 { return l.totals.digest }

// Fits reports whether every edge has the time and the count that some rules give it, and no others.
func (l *Ledger) Fits(rules Rules) bool {
	for id := range l.table.All() {
		if s := l.table.stamp(id); s.Timed != (rules.Window > 0) || s.Count > 0 != rules.CountRepeats {
			return false
		}
	}
	return true
}

// ApplyEdge adds, moves or removes an edge.
func (l *Ledger) ApplyEdge(e *output.Edge) {
	from, to := l.intern(e.From), l.intern(e.To)
	l.table.Index()
	if id := l.table.Find(from, to); id != graph.NoEdge {
		l.count(id, -1)
		l.table.Remove(id)
	}
	if e.Gone {
		l.releaseIfUnused(from)
		l.releaseIfUnused(to)
		return
	}
	id := l.table.Add(from, to)
	l.table.At(id).Forest = uint16(e.Forest)
	l.table.setStamp(id, e.Stamp)
	l.count(id, 1)
}

// ApplyColour sets or removes a vertex's colour.
func (l *Ledger) ApplyColour(c *output.Colour) {
	v, shade := l.intern(c.Vertex), colour.Shade(min(c.Colour, maxColour)+1)
	if c.Gone {
		shade = 0
	}
	l.totals.recolour(l.names.Hash(v), l.vertices[v].shade, shade)
	l.vertices[v].shade = shade
	l.releaseIfUnused(v)
}

func (l *Ledger) intern(name []byte) graph.Vertex {
	v := l.names.Intern(name)
	l.vertices = graph.Extend(l.vertices, v)
	return v
}

func (l *Ledger) releaseIfUnused(v graph.Vertex) {
	if l.vertices[v] == (vertex{}) && len(l.names.Name(v)) > 0 {
		l.names.Release(v)
	}
}

// count enters an edge in the totals, with sign 1, or takes it out, with -1.
func (l *Ledger) count(id graph.EdgeID, sign int) {
	e := l.table.At(id)
	l.vertices[e.From].degree += uint32(sign)
	l.vertices[e.To].degree += uint32(sign)
	l.forests.add(uint32(e.Forest), sign)
	l.totals.countEdge(l.names, placementOf(e), l.table.stamp(id), sign)
}

func placementOf(e *graph.Edge) decomp.Placement {
	return decomp.Placement{From: e.From, To: e.To, Forest: uint32(e.Forest)}
}

func (l *Ledger) placements(yield func(decomp.Placement) bool) {
	for _, e := range l.table.All() {
		if !yield(placementOf(e)) {
			return
		}
	}
}

// inserts yields the edges, a batch at a time.
func (l *Ledger) inserts(yield func([]graph.Update) bool) {
	batch := make([]graph.Update, 0, decomp.BatchSize)
	for _, e := range l.table.All() {
		if batch = append(batch, graph.Update{U: e.From, V: e.To, Insert: true}); len(batch) == cap(batch) {
			if !yield(batch) {
				return
			}
			batch = batch[:0]
		}
	}
	yield(batch)
}
