package decomp

import (
	"errors"
	"math"

	"coppice/internal/graph"
	"coppice/internal/varint"
)

// Saver is an engine that has more state than it publishes, and can save that.
type Saver interface {
	// Save copies the logical state, quickly and between updates. It changes no answer.
	Save() Saved
}

// Resumer is an engine that starts from what it saved, and not from what it published.
type Resumer interface {
	Engine
	Saver
	// Resume fills an empty engine of the same settings, and logs no move. It must check every invariant
	// that the engine relies on, whatever the input. After an error the engine is useless.
	Resume(in *Reader) error
}

// Recaller is an Adopter that saves only what it has learnt about the graph. It can do without that, but
// may then move edges.
type Recaller interface {
	Saver
	// Recall comes before Adopt, in an engine of the same settings. The state may be older than the edges
	// to be adopted. An unfit one is passed over.
	Recall(in *Reader)
}

// Saved encodes a copy of some state. The copy shares nothing with its engine, so this can be called
// later, and on another goroutine.
type Saved func(out *Writer)

// Join encodes one piece after another.
func Join(pieces ...Saved) Saved {
	return func(out *Writer) {
		for _, piece := range pieces {
			piece(out)
		}
	}
}

// Numbers encodes a list, without its length.
func Numbers[N uint8 | uint32 | int](list ...N) Saved {
	return func(out *Writer) {
		for _, n := range list {
			out.Put(uint64(n))
		}
	}
}

// Writer writes an engine's state under a snapshot's numbers for the vertices.
type Writer struct {
	*varint.Encoder
	// Number is indexed by vertex. It need be right only for those that have an edge.
	Number []uint32
}

// PutVertex writes a vertex that has an edge, or graph.None.
func (w *Writer) PutVertex(v graph.Vertex) {
	if v == graph.None { // Number is empty if the graph is
		w.Put(0)
	} else {
		w.Put(uint64(w.Number[v]))
	}
}

// Reader reads what a Writer wrote.
type Reader struct {
	*varint.Decoder
	// Vertices is the highest number of a vertex.
	Vertices int
	// Absent counts the numbers above that which have been given to vertices without an edge.
	Absent int
}

// Int returns the next number, which must lie in [least, most], or 0 after an error.
func (r *Reader) Int(least, most int) int { return int(r.Get(uint64(least), uint64(most))) }

// Vertex returns the next vertex, or graph.None after an error.
func (r *Reader) Vertex() graph.Vertex { return graph.Vertex(r.Int(1, r.Vertices)) }

// Save copies the witnesses: the size of each, and then its vertices. One that has lost its edges is
// written as 0. It keeps its place, as a smaller set might prove another bound than was published.
func (ws *Witnesses) Save(hasEdge func(graph.Vertex) bool) Saved {
	var sets [witnessesKept][]graph.Vertex
	for i, w := range ws.kept {
		sets[i] = make([]graph.Vertex, len(w.Vertices))
		for k, v := range w.Vertices {
			if hasEdge(v) {
				sets[i][k] = v
			}
		}
	}
	return func(out *Writer) {
		for _, set := range sets {
			out.Put(uint64(len(set)))
			for _, v := range set {
				out.PutVertex(v)
			}
		}
	}
}

// Resume reads what Save wrote. The caller must then Count every edge, so the witnesses are true whatever
// was read. The vertices that had lost their edges get numbers above the snapshot's.
func (ws *Witnesses) Resume(in *Reader) error {
	for i := range ws.kept {
		w, absent := &ws.kept[i], 0
		for n := in.Int(0, math.MaxInt32); n > 0 && in.Err() == nil; n-- {
			v := graph.Vertex(in.Int(0, in.Vertices))
			if v == graph.None {
				absent++
				v, in.Absent = graph.Vertex(in.Vertices+absent), max(in.Absent, absent)
			}
			if ws.member = graph.Extend(ws.member, v); ws.member[v]&(1<<i) != 0 {
				return errors.New("a witness has a vertex twice")
			}
			ws.member[v] |= 1 << i
			w.Vertices = append(w.Vertices, v)
		}
	}
	return in.Err()
}
