package balance

import (
	"errors"

	"coppice/internal/graph"
)

// Share is an edge, and how many of its copies point from From to To.
type Share struct {
	graph.Arc
	Copies int32
}

// Restore fills an empty orientation in linear time, and tells its Access nothing. Share i, which has
// from 0 to gamma copies, becomes edge i + 1. It fails unless the graph is simple and every copy valid.
func (o *Orientation) Restore(gamma int, shares []Share) error {
	o.gamma, o.bundles = gamma, make([]bundle, 2*len(shares)+2)
	for _, s := range shares {
		o.edges.Append(graph.Edge{From: s.From, To: s.To})
		o.vertices = graph.Extend(o.vertices, max(s.From, s.To))
		o.countEdge(s.From, 1)
		o.countEdge(s.To, 1)
		o.vertices[s.From].load += int(s.Copies)
		o.vertices[s.To].load += gamma - int(s.Copies)
	}
	o.edges.Index()
	o.reserveLists(shares)
	for i, s := range shares {
		e := graph.EdgeID(i + 1)
		if s.From == s.To || o.edges.Find(s.From, s.To) != e {
			return errors.New("an edge is a self-loop, or comes twice")
		}
		b := bundleID(2 * e)
		o.bundles[b].tail, o.bundles[b.reverse()].tail = s.From, s.To
		o.addCopies(b, int(s.Copies))
		o.addCopies(b.reverse(), gamma-int(s.Copies))
		if b = o.heavier(e); o.bundles[b].copies > 0 && o.drop(b) > o.eta {
			return errors.New("the loads are out of balance")
		}
	}
	return nil
}

// reserveLists cuts every vertex's list and heap from two allocations.
func (o *Orientation) reserveLists(shares []Share) {
	sizes, total := make([]struct{ out, in int32 }, len(o.vertices)), 0
	count := func(tail, head graph.Vertex) {
		sizes[tail].out++
		sizes[head].in++
		total++
	}
	for _, s := range shares {
		if s.Copies > 0 {
			count(s.From, s.To)
		}
		if int(s.Copies) < o.gamma {
			count(s.To, s.From)
		}
	}
	out, in := make([]Out, total), make([]inEntry, total)
	for v, size := range sizes {
		at := &o.vertices[v]
		at.out, out = out[:0:size.out], out[size.out:]
		at.in, in = in[:0:size.in], in[size.in:]
	}
}
