// Package hostile makes streams that aim at the weak spots of the default engine
// and of the explicit colouring.
//
// A stream depends only on its kind and seed, and every update changes the graph.
package hostile

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"math/rand/v2"

	"coppice/internal/graph"
)

// Kind is one way to hurt the processor.
type Kind struct {
	Name string
	// Scales says that the stream comes in any size.
	Scales bool
	// start builds the first graph, and returns a round of changes to repeat.
	start func(s *script) (round func())
}

// Kinds returns every kind of stream.
func Kinds() []Kind {
	return []Kind{
		{"seesaw", true, seesaw},
		{"threshold", true, threshold},
		{"cliques", true, cliques},
		{"visitors", false, visitors},
		{"band", false, band},
		{"paths", true, paths},
		{"ladder", true, ladder},
		{"triangles", true, triangles},
		{"hubs", true, hubs},
	}
}

// Write writes the first updates of a stream as an update sequence: "# vertices
// updates", then "1 u v" for each insert and "0 u v" for each delete.
func (k Kind) Write(w io.Writer, seed uint64, updates int) error {
	s := newScript(seed, 0)
	for round := k.start(s); len(s.updates) < updates; {
		round()
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "# %d %d\n", s.vertices, updates)
	for _, up := range s.updates[:updates] {
		fmt.Fprintf(out, "%c %d %d\n", up.op, up.u, up.v)
	}
	return out.Flush()
}

// Sized returns the updates that build the first graph on about so many vertices, and then those
// of the rounds that follow, without end. The kind must scale. The size leaves the arboricity as it is.
func (k Kind) Sized(seed uint64, vertices int) (build []graph.Update, rounds iter.Seq[graph.Update]) {
	s := newScript(seed, vertices)
	round := k.start(s)
	for _, up := range s.updates {
		build = append(build, up.indexed())
	}
	s.updates = nil
	return build, func(yield func(graph.Update) bool) {
		for ; ; s.updates = s.updates[:0] {
			round()
			for _, up := range s.updates {
				if !yield(up.indexed()) {
					return
				}
			}
		}
	}
}

type edge struct{ u, v int }

func (e edge) sorted() edge { return edge{min(e.u, e.v), max(e.u, e.v)} }

type update struct {
	edge
	op byte
}

func (up update) indexed() graph.Update {
	return graph.Update{U: graph.Vertex(up.u + 1), V: graph.Vertex(up.v + 1), Insert: up.op == '1'}
}

// A script records the changes to a simple graph.
type script struct {
	random   *rand.Rand
	present  map[edge]bool
	updates  []update
	vertices int
	size     int // the vertices asked for, or 0
}

func newScript(seed uint64, size int) *script {
	return &script{random: rand.New(rand.NewPCG(seed, 0)), present: map[edge]bool{}, size: size}
}

func (s *script) sizeOr(usual int) int { return cmp.Or(s.size, usual) }

// add inserts an edge, unless it is a loop or is there already.
func (s *script) add(e edge) bool {
	if e.u == e.v || s.present[e.sorted()] {
		return false
	}
	s.present[e.sorted()] = true
	s.updates = append(s.updates, update{e, '1'})
	s.vertices = max(s.vertices, e.u+1, e.v+1)
	return true
}

// remove deletes those of the edges that are there.
func (s *script) remove(edges ...edge) {
	for _, e := range edges {
		if s.present[e.sorted()] {
			delete(s.present, e.sorted())
			s.updates = append(s.updates, update{e, '0'})
		}
	}
}

// addShuffled shuffles edges in place, and inserts them.
func (s *script) addShuffled(edges []edge) {
	s.random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	for _, e := range edges {
		s.add(e)
	}
}
