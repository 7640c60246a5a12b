// Package gonumgraph lets the algorithms of [gonum.org/v1/gonum/graph] read a [coppice.Graph].
//
// A view is a copy, made in O(size × log size). Later updates do not show in it, and any number of
// goroutines may read it at once. Its nodes are numbered from 0 in the byte order of their names, so
// two views of the same graph agree. Every node that it returns is a [Node], and every edge an [Edge].
package gonumgraph

import (
	"gonum.org/v1/gonum/graph"

	"coppice"
)

// Node is a vertex of a view.
type Node struct {
	Name   string // its id in the coppice.Graph
	Colour int
	id     int64
}

// ID returns the node's number in its view.
func (n Node) ID() int64 { return n.id }

// Edge is an edge of a view.
type Edge struct {
	Forest   int
	from, to Node
}

// From returns the node that the edge leaves.
func (e Edge) From() graph.Node { return e.from }

// To returns the node that the edge enters.
func (e Edge) To() graph.Node { return e.to }

// ReversedEdge returns the edge with its ends swapped.
func (e Edge) ReversedEdge() graph.Edge { return Edge{e.Forest, e.to, e.from} }

// Undirected is a view of the graph as it was given. It is a [graph.Undirected].
type Undirected struct{ view }

// NewUndirected copies g as it is now, committed or not.
func NewUndirected(g *coppice.Graph) *Undirected {
	v, edges := number(g)
	v.out = newAdjacency(len(v.nodes), append(edges, reversed(edges)...))
	return &Undirected{v}
}

// EdgeBetween returns the edge from x to y, or nil.
func (u *Undirected) EdgeBetween(x, y int64) graph.Edge { return u.Edge(x, y) }

// Directed is a view with the directions that the engine has chosen. It is a [graph.Directed].
type Directed struct {
	view
	in adjacency
}

// NewDirected copies g as it is now, committed or not.
func NewDirected(g *coppice.Graph) *Directed {
	v, edges := number(g)
	v.out = newAdjacency(len(v.nodes), edges)
	return &Directed{v, newAdjacency(len(v.nodes), reversed(edges))}
}

// HasEdgeFromTo reports whether an edge points from u to v.
func (d *Directed) HasEdgeFromTo(u, v int64) bool { return d.out.has(u, v) }

// To returns the nodes with an edge that points to a node.
func (d *Directed) To(id int64) graph.Nodes { return d.heads(d.in.of(id)) }
