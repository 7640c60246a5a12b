package gonumgraph

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"

	"coppice"
)

// view is what both views have in common: a graph.Graph.
type view struct {
	nodes []graph.Node // boxed once, as gonum asks for them again and again
	out   adjacency
}

// number returns a view with g's nodes and no edges, and the edges in its numbers.
func number(g *coppice.Graph) (v view, edges []arc) {
	vertices := slices.SortedFunc(g.Vertices(), func(a, b coppice.Vertex) int { return strings.Compare(a.ID, b.ID) })
	numbers := make(map[string]uint32, len(vertices))
	for i, vertex := range vertices {
		numbers[vertex.ID] = uint32(i)
		v.nodes = append(v.nodes, Node{vertex.ID, vertex.Colour, int64(i)})
	}
	for e := range g.Edges() {
		edges = append(edges, arc{numbers[e.From], numbers[e.To], uint32(e.Forest)})
	}
	return v, edges
}

// Named returns the node with a vertex's id, or nil.
func (v *view) Named(name string) graph.Node {
	i, found := slices.BinarySearchFunc(v.nodes, name, func(n graph.Node, name string) int { return strings.Compare(n.(Node).Name, name) })
	if !found {
		return nil
	}
	return v.nodes[i]
}

// Node returns the node with a number, or nil.
func (v *view) Node(id int64) graph.Node {
	if id < 0 || id >= int64(len(v.nodes)) {
		return nil
	}
	return v.nodes[id]
}

// Nodes returns all nodes, in order.
func (v *view) Nodes() graph.Nodes { return iterate(slices.Clone(v.nodes)) } // gonum sorts the slice in place

// From returns the nodes that one edge leads to from a node, in order.
func (v *view) From(id int64) graph.Nodes { return v.heads(v.out.of(id)) }

// HasEdgeBetween reports whether an edge joins two nodes, whichever way it points.
func (v *view) HasEdgeBetween(x, y int64) bool { return v.out.has(x, y) || v.out.has(y, x) }

// Edge returns the edge that leads from one node to another, or nil.
func (v *view) Edge(from, to int64) graph.Edge {
	a, found := v.out.find(from, to)
	if !found {
		return nil
	}
	return Edge{int(a.forest), v.nodes[from].(Node), v.nodes[to].(Node)}
}

func (v *view) heads(arcs []arc) graph.Nodes {
	nodes := make([]graph.Node, len(arcs))
	for i, a := range arcs {
		nodes[i] = v.nodes[a.head]
	}
	return iterate(nodes)
}

func iterate(nodes []graph.Node) graph.Nodes {
	if len(nodes) == 0 {
		return graph.Empty
	}
	return iterator.NewOrderedNodes(nodes)
}

type arc struct{ tail, head, forest uint32 }

func reversed(arcs []arc) []arc {
	back := make([]arc, len(arcs))
	for i, a := range arcs {
		back[i] = arc{a.head, a.tail, a.forest}
	}
	return back
}

// adjacency holds the arcs that leave each node, sorted by head.
type adjacency [][]arc

// newAdjacency sorts arcs, and keeps it.
func newAdjacency(nodes int, arcs []arc) adjacency {
	slices.SortFunc(arcs, func(a, b arc) int { return cmp.Or(cmp.Compare(a.tail, b.tail), cmp.Compare(a.head, b.head)) })
	rows := make(adjacency, nodes)
	for i, a := range arcs {
		rows[a.tail] = arcs[i-len(rows[a.tail]) : i+1]
	}
	return rows
}

func (rows adjacency) of(id int64) []arc {
	if id < 0 || id >= int64(len(rows)) {
		return nil
	}
	return rows[id]
}

func (rows adjacency) find(tail, head int64) (arc, bool) {
	row := rows.of(tail)
	i, found := slices.BinarySearchFunc(row, head, func(a arc, head int64) int { return cmp.Compare(int64(a.head), head) })
	if !found {
		return arc{}, false
	}
	return row[i], true
}

func (rows adjacency) has(tail, head int64) bool {
	_, found := rows.find(tail, head)
	return found
}
