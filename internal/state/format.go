package state

import (
	"errors"
	"fmt"
	"io"
	"math"

	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// WriteTo writes a snapshot as unsigned varints, with vertices numbered from 1 as they come:
//
//	vertices, then for each:  length of the id, the id, colour
//	1 if edges have stamps, or else 0
//	edges, then for each:     from, to, forest, and perhaps its stamp:
//	                          count, 1 if timed or else 0, time as two's complement
//	vertices in the witness, then each of them
//	digest
func (s *Snapshot) WriteTo(w io.Writer) (int64, error) {
	out := encoder{w: w}
	number, count := make([]uint32, len(s.shades)), uint32(0)
	for v, shade := range s.shades {
		count += uint32(min(shade, 1))
		number[v] = count
	}
	out.put(uint64(count))
	for c := range s.Colours {
		out.put(uint64(len(c.Vertex)))
		out.buffer = append(out.buffer, c.Vertex...)
		out.put(uint64(c.Colour))
	}
	out.put(oneIf(s.stamps != nil), uint64(len(s.heads)))
	for p, stamp := range s.placements {
		if out.put(uint64(number[p.From]), uint64(number[p.To]), uint64(p.Forest)); s.stamps != nil {
			out.put(uint64(stamp.Count), oneIf(stamp.Timed), uint64(stamp.Time))
		}
	}
	out.put(uint64(len(s.witness)))
	for _, v := range s.witness {
		out.put(uint64(number[v]))
	}
	out.put(s.digest)
	out.flush()
	return out.written, out.err
}

func oneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}

// ReadLedger reads what a Snapshot wrote, to the end of r. Its memory grows with
// the bytes that it has read, never with a count that they claim.
func ReadLedger(r io.Reader) (*Ledger, error) {
	l, in := NewLedger(), newDecoder(r)
	l.readVertices(in)
	l.readEdges(in)
	vertices := uint64(l.names.Len())
	for n := in.get(0, vertices); n > 0 && in.err == nil; n-- {
		l.witness = append(l.witness, graph.Vertex(in.get(1, vertices)))
	}
	if digest := in.get(0, math.MaxUint64); digest != l.Digest() {
		in.fail(errors.New("its digest does not match its contents"))
	}
	if len(in.peek(1)) > 0 {
		in.fail(errors.New("there are bytes after its end"))
	}
	if in.err != nil {
		return nil, fmt.Errorf("reading the snapshot: %w", in.err)
	}
	return l, nil
}

func (l *Ledger) readVertices(in *decoder) {
	var buffer [event.MaxIDLength]byte
	for i := range in.get(0, math.MaxUint32) {
		name := append(buffer[:0], in.take(int(in.get(1, event.MaxIDLength)))...)
		c := output.Colour{Vertex: name, Colour: uint32(in.get(0, maxColour))}
		if in.err != nil {
			return
		}
		if l.ApplyColour(&c); uint64(l.names.Len()) != i+1 {
			in.fail(fmt.Errorf("vertex %q comes twice", name))
		}
	}
}

// readEdges builds no index, so it is the summary's digest that would show an edge twice.
func (l *Ledger) readEdges(in *decoder) {
	vertices, stamped := uint64(l.names.Len()), in.get(0, 1) == 1
	for range in.get(0, math.MaxUint32) {
		e := graph.Edge{From: graph.Vertex(in.get(1, vertices)), To: graph.Vertex(in.get(1, vertices)), Forest: uint16(in.get(0, math.MaxUint16))}
		if e.From == e.To {
			in.fail(errors.New("an edge is a self-loop"))
		}
		if in.err != nil {
			return
		}
		if id := l.table.Append(e); stamped {
			l.table.setStamp(id, output.Stamp{Count: uint32(in.get(0, math.MaxUint32)), Timed: in.get(0, 1) == 1, Time: int64(in.get(0, math.MaxUint64))})
		}
	}
	id := graph.NoEdge
	for some := range l.inserts {
		for _, up := range some {
			l.totals.fetched += l.names.Hash(up.V) + uint64(l.vertices[up.V].degree)
		}
		for range some {
			id++
			l.count(id, 1)
		}
	}
}
