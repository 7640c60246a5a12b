package coppice

import (
	"iter"
	"math"

	"coppice/internal/state"
)

// Edge is an edge with its direction and forest.
type Edge struct {
	From, To string
	Forest   int
}

// Vertex is a vertex with its colour.
type Vertex struct {
	ID     string
	Colour int
}

// Edges yields the edges from a copy, so the loop may change the graph.
func (g *Graph) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		var from string
		for e := range g.snapshot().Edges {
			if from != string(e.From) { // a vertex's out-edges come together
				from = string(e.From)
			}
			if !yield(Edge{from, string(e.To), int(e.Forest)}) {
				return
			}
		}
	}
}

func (g *Graph) snapshot() *state.Snapshot {
	m := g.settled()
	s := state.NewSnapshot(m.Edges())
	m.Save(s)
	return s
}

// Vertices yields the vertices from a copy, as Edges does.
func (g *Graph) Vertices() iter.Seq[Vertex] {
	return func(yield func(Vertex) bool) {
		for c := range g.settled().SaveColours() {
			if !yield(Vertex{string(c.Vertex), int(c.Colour)}) {
				return
			}
		}
	}
}

// Out returns the edges that point away from v. They are few, even at a hub.
func (g *Graph) Out(v string) []Edge {
	var edges []Edge
	for _, e := range g.settled().Out(v) {
		edges = append(edges, Edge{v, e.To, int(e.Forest)})
	}
	return edges
}

// Adjacent reports whether there is an edge between u and v, in O(1).
func (g *Graph) Adjacent(u, v string) bool { return g.open().Adjacent(u, v) }

// Degree returns the number of edges at v, in O(1).
func (g *Graph) Degree(v string) int { return g.open().Degree(v) }

// Neighbours returns the vertices that share an edge with v.
func (g *Graph) Neighbours(v string) []string { return g.open().Neighbours(v) }

// Colour returns v's colour, which no neighbour has, or false if v has no edge. Colours run from 0
// to at most twice the number of forests, and seldom change.
func (g *Graph) Colour(v string) (colour int, ok bool) {
	c, ok := g.settled().Colour(v)
	return int(c), ok
}

// ImplicitColour is Colour in a second colouring, with a digit for each forest. Any update may change
// it, and Commit does not list it.
func (g *Graph) ImplicitColour(v string) (digits string, ok bool) {
	c := g.settled().Colouring(v)
	if c == nil {
		return "", false
	}
	return c.Implicit, true
}

// Witness is a set of vertices with too many Edges among them for fewer than ArboricityAtLeast forests.
type Witness struct {
	Vertices          []string
	Edges             int
	ArboricityAtLeast int
}

// Witness returns the engine's best proof of how many forests are needed.
func (g *Graph) Witness() Witness {
	w := g.settled().Witness(math.MaxInt)
	return Witness{w.Vertices, w.Edges, w.ArboricityAtLeast}
}

// Summary describes a graph.
type Summary struct {
	Engine            Engine
	Epoch             uint64 // the number of commits
	Vertices, Edges   int
	Forests, Colours  int // how many are in use; their numbers may have gaps
	MaxOutDegree      int
	ArboricityAtLeast int // as the witness proves
	AlphaMax          int // the bound that the engine works to now, or 0 if it has none
}

// Summary describes the graph as it is now.
func (g *Graph) Summary() Summary {
	g.settled()
	s := g.stats
	return Summary{
		Engine: g.settings.Engine, Epoch: g.epoch, Vertices: s.Vertices, Edges: s.Edges, Forests: s.Forests, Colours: s.Colours,
		MaxOutDegree: s.MaxOutDegree, ArboricityAtLeast: s.ArboricityAtLeast, AlphaMax: s.AlphaMax,
	}
}
