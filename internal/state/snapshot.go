package state

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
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
//	1 if edges have stamps, or else 0
//	edges, then for each:     from, to, forest, and perhaps its stamp:
//	                          count, 1 if timed or else 0, time as two's complement
//	vertices in the witness, then each of them
//	digest
type Snapshot struct {
	names    *graph.Names
	edges    *graph.Edges
	stamps   graph.Paged[Stamp]
	vertices []vertex
	witness  []graph.Vertex
	digest   uint64
}

// Room is memory for one snapshot's edges. The zero value has none, and will do.
type Room struct{ edges []graph.Edge }

// NewRoom touches its memory, so that the stream need not wait for the page faults, which can cost
// several times the copying.
func NewRoom(edges int) Room {
	const edgesInAPage = 256
	room := Room{make([]graph.Edge, edges)}
	for i := 0; i < edges; i += edgesInAPage {
		room.edges[i].Flags = 1
	}
	return room
}

// Snapshot copies the state, at the speed of memory. Like a query, it must come
// between CloseEpoch and the next Apply.
func (m *Machine) Snapshot(room Room) *Snapshot {
	l := m.ledger
	return &Snapshot{
		names:    l.names.Frozen(),
		edges:    l.edges.Frozen(room.edges),
		stamps:   l.stamps.Clone(nil),
		vertices: slices.Clone(l.vertices),
		witness:  slices.Clone(m.engine.Witness().Vertices),
		digest:   l.digest,
	}
}

// FrozenColours is Snapshot for the colours alone. It yields every vertex with its colour.
func (m *Machine) FrozenColours() iter.Seq2[[]byte, uint32] {
	return coloursOf(m.ledger.names.Frozen(), slices.Clone(m.ledger.vertices))
}

// WriteTo implements io.WriterTo.
func (s *Snapshot) WriteTo(w io.Writer) (int64, error) {
	out := encoder{w: w}
	number, count := make([]graph.Vertex, len(s.vertices)), graph.None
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
	stamped := Ledger{stamps: s.stamps}
	out.put(uint64(min(s.stamps.Len(), 1)), uint64(s.edges.Len()))
	var batch [decomp.BatchSize]graph.Edge // filled by short loops, whose cache misses overlap
	for ids := range slices.Chunk(s.byTail(), len(batch)) {
		for i, id := range ids {
			batch[i] = *s.edges.At(id)
		}
		for i := range ids {
			batch[i].From, batch[i].To = number[batch[i].From], number[batch[i].To]
		}
		for i, e := range batch[:len(ids)] {
			if out.put(uint64(e.From), uint64(e.To), uint64(e.Forest)); s.stamps.Len() > 0 {
				out.putStamp(stamped.stampOf(ids[i]))
			}
		}
	}
	witness := slices.DeleteFunc(slices.Clone(s.witness), func(v graph.Vertex) bool { return number[v] == 0 })
	out.put(uint64(len(witness)))
	for _, v := range witness {
		out.put(uint64(number[v]))
	}
	out.put(s.digest)
	out.flush()
	return out.written, out.err
}

// byTail lists the edges grouped by their tails, which halves a restore's cache misses.
func (s *Snapshot) byTail() []graph.EdgeID {
	next, ids := make([]uint32, len(s.vertices)), make([]graph.EdgeID, s.edges.Len())
	for v := 1; v < len(next); v++ {
		next[v] = next[v-1] + s.vertices[v-1].out
	}
	for id, e := range s.edges.All() {
		ids[next[e.From]] = id
		next[e.From]++
	}
	return ids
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
	vertices, stamped := uint64(l.names.Len()), in.get(0, 1) == 1
	for range in.get(0, math.MaxUint32) {
		e := graph.Edge{From: graph.Vertex(in.get(1, vertices)), To: graph.Vertex(in.get(1, vertices)), Forest: uint16(in.get(0, math.MaxUint16))}
		if e.From == e.To {
			in.fail(errors.New("an edge is a self-loop"))
			return
		}
		if in.err != nil {
			return
		}
		if l.edges.Append(e); stamped {
			l.setStamp(graph.EdgeID(l.edges.Len()), in.getStamp())
		}
	}
	both(l.edges.Len(), l.countAll, func() {
		if !l.edges.Index() {
			in.fail(errors.New("an edge comes twice"))
		}
	})
}

// countAll enters edges that were appended in the totals.
func (l *Ledger) countAll() {
	id := graph.EdgeID(0)
	for some := range l.inserts {
		for _, up := range some {
			l.prefetch(up.V)
		}
		for range some {
			id++
			l.count(l.edges.At(id), l.stampOf(id), 1)
		}
	}
}
