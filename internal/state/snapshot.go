package state

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"math/bits"
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/event"
	"coppice/internal/graph"
)

// Snapshot is a copy of a ledger at the end of an epoch. It shares nothing that
// its machine changes, so another goroutine may use it.
//
// It is written as unsigned varints, with vertices numbered from 1 as they come:
//
//	vertices, then for each:  length of the id, the id, colour
//	edges, then for each:     from, to, forest
//	vertices in the witness, then each of them
//	digest
type Snapshot struct {
	names    *graph.Names
	edges    *graph.Edges
	vertices []vertex
	witness  []graph.Vertex
	digest   uint64
}

// Snapshot copies the state, at the speed of memory. Like a query, it must come
// between CloseEpoch and the next Apply.
func (m *Machine) Snapshot() *Snapshot {
	l := m.ledger
	return &Snapshot{
		names:    l.names.Frozen(),
		edges:    l.edges.Frozen(),
		vertices: slices.Clone(l.vertices),
		witness:  slices.Clone(m.engine.Witness().Vertices),
		digest:   l.digest,
	}
}

// Colours yields every vertex with its colour.
func (s *Snapshot) Colours() iter.Seq2[[]byte, uint32] { return coloursOf(s.names, s.vertices) }

// WriteTo implements io.WriterTo.
func (s *Snapshot) WriteTo(w io.Writer) (int64, error) {
	out := encoder{w: w}
	number, count := make([]uint64, len(s.vertices)), uint64(0)
	out.put(uint64(s.names.Len()))
	for v, at := range s.vertices {
		if at.shade > 0 {
			count++
			number[v] = count
			name := s.names.Name(graph.Vertex(v))
			out.put(uint64(len(name)))
			out.buffer = append(out.buffer, name...)
			out.put(uint64(at.shade - 1))
		}
	}
	out.put(uint64(s.edges.Len()))
	for _, e := range s.edges.All() {
		out.put(number[e.From], number[e.To], uint64(e.Forest))
	}
	witness := slices.DeleteFunc(slices.Clone(s.witness), func(v graph.Vertex) bool { return number[v] == 0 })
	out.put(uint64(len(witness)))
	for _, v := range witness {
		out.put(number[v])
	}
	out.put(s.digest)
	out.flush()
	return out.written, out.err
}

// ReadLedger reads what a Snapshot wrote, to the end of r. Its memory grows with
// the bytes that it has read, never with a count that they claim.
func ReadLedger(r io.Reader) (*Ledger, error) {
	l, in := NewLedger(), decoder{r: bufio.NewReaderSize(r, bufferSize)}
	l.readVertices(&in)
	l.readEdges(&in)
	vertices := uint64(l.names.Len())
	for n := in.get(0, vertices); n > 0 && in.err == nil; n-- {
		l.witness = append(l.witness, graph.Vertex(in.get(1, vertices)))
	}
	if digest := in.get(0, math.MaxUint64); digest != l.digest {
		in.fail(errors.New("its digest does not match its contents"))
	}
	if _, err := in.r.ReadByte(); err == nil {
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
		name := buffer[:in.get(1, event.MaxIDLength)]
		if _, err := io.ReadFull(in.r, name); err != nil {
			in.fail(err)
		}
		colour := in.get(0, maxColour)
		if in.err != nil {
			return
		}
		v := l.intern(name)
		if uint64(v) != i+1 {
			in.fail(fmt.Errorf("vertex %q comes twice", name))
		}
		l.setShade(v, uint32(colour)+1)
	}
}

func (l *Ledger) readEdges(in *decoder) {
	var (
		ends     [decomp.BatchSize]graph.Update
		forests  [decomp.BatchSize]uint16
		vertices = uint64(l.names.Len())
	)
	for left := in.get(0, math.MaxUint32); left > 0; {
		n := min(left, decomp.BatchSize)
		for i := range n {
			ends[i].U, ends[i].V = graph.Vertex(in.get(1, vertices)), graph.Vertex(in.get(1, vertices))
			forests[i] = uint16(in.get(0, math.MaxUint16))
		}
		if in.err != nil {
			return
		}
		// Growing by eights saves most of the rehashing, and stays in proportion to what was read.
		if have := uint64(l.edges.Len()); have&(have-1) == 0 && bits.TrailingZeros64(have)%3 == 0 {
			l.edges.Reserve(int(min(8*have, have+left)))
		}
		l.addEdges(in, ends[:n], forests[:n])
		left -= n
	}
}

func (l *Ledger) addEdges(in *decoder, ends []graph.Update, forests []uint16) {
	l.edges.Prefetch(ends)
	for _, up := range ends {
		l.prefetch(up.U)
		l.prefetch(up.V)
	}
	for i, up := range ends {
		if up.U == up.V || l.edges.Find(up.U, up.V) != graph.NoEdge {
			in.fail(errors.New("an edge is a self-loop or comes twice"))
			return
		}
		e := l.edges.At(l.edges.Add(up.U, up.V))
		e.Forest = forests[i]
		l.count(e, 1)
	}
}
