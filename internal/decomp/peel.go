package decomp

import (
	"slices"

	"coppice/internal/graph"
)

// Orientation is what peeling needs to know of a graph.
type Orientation interface {
	// Limit returns one more than the largest vertex.
	Limit() int
	// Degree counts the edges at v, in and out.
	Degree(v graph.Vertex) int
	// Out returns the heads of v's out-edges, perhaps with graph.None among them.
	// The slice need only last until the next call.
	Out(v graph.Vertex) []graph.Vertex
}

// Peeler looks for a dense set of vertices, by removing a vertex of least degree
// again and again and keeping the densest stage (Charikar's greedy algorithm).
// That is within a factor of two of the best, and on real graphs within a few
// per cent. The zero value is ready, and reuses its memory.
type Peeler struct {
	item     graph.Marks // a vertex's position in vertices
	vertices []graph.Vertex
	heads    lists // of each item's out-edges
	tails    lists // of its in-edges
	degree   []uint32
	queue    graph.DegreeQueue
	densest  []graph.Vertex
}

// lists holds one list of items for each item.
type lists struct{ start, items []uint32 }

func (l *lists) of(item uint32) []uint32 { return l.items[l.start[item]:l.start[item+1]] }

// Peel searches the part of g that out-edges reach from the seeds, nearest
// first, leaving out vertices of less than minDegree, and taking in no more
// vertices once they have about budget out-edges. It returns the densest set
// that it saw, good until the next call, and its work, which is linear in the
// part searched.
func (p *Peeler) Peel(g Orientation, minDegree, budget int, seeds ...[]graph.Vertex) (w Witness, work int) {
	p.item.Reset(g.Limit())
	p.vertices = p.vertices[:0]
	take := func(v graph.Vertex) bool {
		if work >= budget || g.Degree(v) < minDegree {
			return false
		}
		p.item.Set(v, uint32(len(p.vertices)))
		p.vertices = append(p.vertices, v)
		work += minDegree + 1
		return true
	}
	for _, some := range seeds {
		for _, v := range some {
			if !p.item.Has(v) {
				take(v)
			}
		}
	}
	p.gather(g, take)
	p.transpose()
	return p.peel(), max(work, len(p.heads.items))
}

// gather lists the out-edges among the vertices taken, taking more on the way.
func (p *Peeler) gather(g Orientation, take func(graph.Vertex) bool) {
	start, items := p.heads.start[:0], p.heads.items[:0]
	start = append(start, 0)
	for i := 0; i < len(p.vertices); i++ { //nolint:intrange // the list grows in the loop
		for _, head := range g.Out(p.vertices[i]) {
			if item, taken := p.item.Get(head); taken {
				items = append(items, item)
			} else if head != graph.None && take(head) {
				items = append(items, uint32(len(p.vertices)-1))
			}
		}
		start = append(start, uint32(len(items)))
	}
	p.heads = lists{start, items}
}

// transpose fills tails and degree from heads.
func (p *Peeler) transpose() {
	n, m := len(p.vertices), len(p.heads.items)
	start, items := graph.Extend(p.tails.start[:0], n), slices.Grow(p.tails.items[:0], m)[:m]
	for _, head := range p.heads.items {
		start[head]++
	}
	p.degree = p.degree[:0]
	for item := range uint32(n) {
		p.degree = append(p.degree, start[item]+uint32(len(p.heads.of(item))))
	}
	for item := range n {
		start[item+1] += start[item]
	}
	for tail := range uint32(n) {
		for _, head := range p.heads.of(tail) {
			start[head]--
			items[start[head]] = tail
		}
	}
	p.tails = lists{start, items}
}

func (p *Peeler) peel() Witness {
	p.queue.Reset(p.degree)
	n, edges := len(p.vertices), len(p.heads.items)
	var best Witness
	for left := n; left >= 2; left-- {
		// Only the length of Vertices matters until the order is known.
		if stage := (Witness{p.vertices[:left], edges}); stage.denserThan(best) {
			best = stage
		}
		item, degree := p.queue.Pop()
		edges -= int(degree)
		for _, head := range p.heads.of(item) {
			p.queue.Decrement(head)
		}
		for _, tail := range p.tails.of(item) {
			p.queue.Decrement(tail)
		}
	}
	p.densest = p.densest[:0]
	for _, item := range p.queue.Order()[n-len(best.Vertices):] {
		p.densest = append(p.densest, p.vertices[item])
	}
	return Witness{p.densest, best.Edges}
}
