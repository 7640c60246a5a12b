package acyclic

import (
	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// cascade is the scratch space of one run of flips.
type cascade struct {
	overfull []graph.Vertex // waiting to become sinks
	batch    []graph.Vertex
	heads    []graph.Vertex

	times graph.Marks    // how often each vertex has become a sink
	sunk  []graph.Vertex // those that have
	// By number of times: the vertices with exactly that, and the edges whose
	// lesser end has.
	vertices, edges []int
}

// place puts an edge in tail's lowest free slot, and notes if it is one too many.
//
// A vertex loses out-edges during a cascade only by losing them all. So one that
// has d or more has them in its first slots, and none keeps a slot from d up.
func (e *Engine) place(tail, head graph.Vertex) {
	f := int(e.Node(tail).Out)
	if f == e.capacity() {
		e.cascade.overfull = append(e.cascade.overfull, tail)
	} else if f < e.capacity() {
		f = e.FreeSlot(tail, 0)
	}
	if f >= len(e.Forests) {
		e.Forests = graph.Extend(e.Forests, f)
	}
	e.Link(tail, head, f)
}

// makeSink turns all of v's out-edges. It cuts them all first, so that v is a
// root in every forest that takes one.
func (e *Engine) makeSink(v graph.Vertex) {
	out := int(e.Node(v).Out)
	if out == 0 {
		return
	}
	heads := e.cascade.heads[:0]
	for f, row := 0, e.Out(v); len(heads) < out; f++ {
		if row[f] != graph.None {
			heads = append(heads, row[f])
			e.Cut(v, f)
		}
	}
	e.Trim(v)
	for _, head := range heads {
		e.place(head, v)
	}
	e.cascade.heads = heads
	e.work.flips += out
}

// drain makes sinks of overfull vertices until there is none. It looks for a
// witness each time that its length doubles, and so ends on any graph.
func (e *Engine) drain() {
	for len(e.cascade.overfull) > 0 {
		e.drainUntilRaised()
	}
}

func (e *Engine) drainUntilRaised() {
	const firstLook = 16
	c, alphaMax := &e.cascade, e.alphaMax
	c.times.Reset(e.Limit())
	c.sunk = c.sunk[:0]
	for sinks, look := 0, firstLook; len(c.overfull) > 0; {
		c.batch, c.overfull = c.overfull, c.batch[:0]
		for _, v := range c.batch {
			if int(e.Node(v).Out) > e.capacity() {
				c.count(v)
				e.makeSink(v)
				sinks++
				e.work.overflows++
			}
		}
		if sinks >= look {
			look = 2 * sinks
			if e.offer(e.densestLevel()); e.alphaMax > alphaMax {
				e.work.proofs++
				return
			}
		}
	}
}

func (c *cascade) count(v graph.Vertex) {
	times, before := c.times.Get(v)
	if !before {
		times, c.sunk = 0, append(c.sunk, v)
	}
	c.times.Set(v, times+1)
}

// densestLevel returns the densest of the sets S_k, of the vertices that have
// been made sinks k times or more. It costs O(their out-edges + the sinks).
//
// An edge whose ends were sinks x and y times was turned at most 2·min(x, y) + 1
// times, and each of the X sinks turned 2α + 2 edges or more, α being alphaMax.
// With m the edges turned at all, (2α + 2)·X ≤ 2·Σ edges(S_k) + m. If no S_k
// proves α too low then Σ edges(S_k) ≤ α·Σ |S_k| = α·X, so X ≤ m/2: any longer
// cascade has a witness here.
func (e *Engine) densestLevel() decomp.Witness {
	c := &e.cascade
	c.vertices, c.edges = c.vertices[:0], c.edges[:0]
	for _, v := range c.sunk {
		times, _ := c.times.Get(v)
		c.vertices, c.edges = graph.Extend(c.vertices, times), graph.Extend(c.edges, times)
		c.vertices[times]++
		for _, head := range e.Out(v) {
			if other, sunk := c.times.Get(head); sunk {
				c.edges[min(times, other)]++
			}
		}
		e.work.searched += 1 + e.Width(v)
	}
	level, bestVertices, bestEdges := len(c.vertices), 2, 0
	for k, vertices, edges := len(c.vertices)-1, 0, 0; k > 0; k-- {
		vertices, edges = vertices+c.vertices[k], edges+c.edges[k]
		if edges*(bestVertices-1) > bestEdges*(vertices-1) {
			level, bestVertices, bestEdges = k, vertices, edges
		}
	}
	c.batch = c.batch[:0]
	for _, v := range c.sunk {
		if times, _ := c.times.Get(v); int(times) >= level {
			c.batch = append(c.batch, v)
		}
	}
	return decomp.Witness{Vertices: c.batch, Edges: bestEdges}
}

// enforce empties the slots from d up, after the bound has fallen. Moving an
// edge between its tail's slots leaves the orientation as it is.
func (e *Engine) enforce() {
	for v := range graph.Vertex(e.Limit()) {
		out := int(e.Node(v).Out)
		for f := max(out, e.capacity()); f < e.Width(v); f++ {
			if head := e.Parent(v, f); head != graph.None {
				e.Cut(v, f)
				e.Link(v, head, e.FreeSlot(v, 0))
			}
		}
		if out > e.capacity() {
			e.cascade.overfull = append(e.cascade.overfull, v)
		}
		e.Trim(v)
	}
	e.drain()
}
