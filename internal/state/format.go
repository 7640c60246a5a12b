package state

import (
	"errors"
	"fmt"
	"io"
	"math"

	"coppice/internal/decomp"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/varint"
)

// WriteTo writes a snapshot as unsigned varints, with vertices numbered from 1 as they come:
//
//	vertices, then for each:  length of the id, the id, colour (maxColour + 1 for none)
//	1 if edges have stamps, or else 0
//	edges, then for each:     from, to, forest, and perhaps its stamp:
//	                          count, 1 if timed or else 0, time as two's complement
//	vertices in the witness, then each of them
//	digest
//	perhaps a section, to the end
func (s *Snapshot) WriteTo(w io.Writer) (int64, error) {
	out := varint.NewEncoder(w)
	number, count := make([]uint32, len(s.shades)), uint32(0)
	for v, shade := range s.shades {
		count += uint32(min(shade, 1))
		number[v] = count
	}
	out.Put(uint64(count))
	for v, shade := range s.shades {
		if shade > 0 {
			out.PutBytes(s.names.Name(graph.Vertex(v)))
			out.Put(uint64(shade - 1))
		}
	}
	out.Put(oneIf(s.stamps != nil), uint64(len(s.heads)))
	for p, stamp := range s.placements {
		if out.Put(uint64(number[p.From]), uint64(number[p.To]), uint64(p.Forest)); s.stamps != nil {
			out.Put(uint64(stamp.Count), oneIf(stamp.Timed), uint64(stamp.Time))
		}
	}
	out.Put(uint64(len(s.witness)))
	for _, v := range s.witness {
		out.Put(uint64(number[v]))
	}
	if out.Put(s.digest); s.engine != nil {
		out.PutRaw(s.sectionHeader)
		s.engine(&decomp.Writer{Encoder: out, Number: number})
	}
	return out.Close()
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
	l, in := NewLedger(), varint.NewDecoder(r)
	l.readVertices(in)
	l.readEdges(in)
	vertices := uint64(l.names.Len())
	for n := in.Get(0, vertices); n > 0 && in.Err() == nil; n-- {
		l.witness = append(l.witness, graph.Vertex(in.Get(1, vertices)))
	}
	if digest := in.Get(0, math.MaxUint64); digest != l.Digest() {
		in.Fail(errors.New("its digest does not match its contents"))
	}
	if l.section = (section{in.Rest(), int(vertices)}); in.Err() != nil {
		return nil, fmt.Errorf("reading the snapshot: %w", in.Err())
	}
	return l, nil
}

func (l *Ledger) readVertices(in *varint.Decoder) {
	var buffer [event.MaxIDLength]byte
	for i := range in.Get(0, math.MaxUint32) {
		name := append(buffer[:0], in.Take(int(in.Get(1, event.MaxIDLength)))...)
		c := output.Colour{Vertex: name, Colour: uint32(in.Get(0, unpainted-1))}
		if in.Err() != nil {
			return
		}
		if c.Colour == unpainted-1 {
			l.intern(name)
		} else {
			l.ApplyColour(&c)
		}
		if uint64(l.names.Len()) != i+1 {
			in.Fail(fmt.Errorf("vertex %q comes twice", name))
		}
	}
}

// readEdges builds no index, so it is the summary's digest that would show an edge twice.
func (l *Ledger) readEdges(in *varint.Decoder) {
	vertices, stamped := uint64(l.names.Len()), in.Get(0, 1) == 1
	for range in.Get(0, math.MaxUint32) {
		e := graph.Edge{From: graph.Vertex(in.Get(1, vertices)), To: graph.Vertex(in.Get(1, vertices)), Forest: uint16(in.Get(0, math.MaxUint16))}
		if e.From == e.To {
			in.Fail(errors.New("an edge is a self-loop"))
		}
		if in.Err() != nil {
			return
		}
		if id := l.table.Append(e); stamped {
			l.table.setStamp(id, output.Stamp{Count: uint32(in.Get(0, math.MaxUint32)), Timed: in.Get(0, 1) == 1, Time: int64(in.Get(0, math.MaxUint64))})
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
