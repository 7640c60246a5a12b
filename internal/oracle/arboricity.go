package oracle

import "slices"

const (
	none   = -1
	unseen = -2
)

// Arboricity returns the fewest forests that together hold every edge. It
// panics on a loop, which no forest can hold.
//
// This is Edmonds's matroid partition: an edge that no chain of exchanges can
// place proves that one more forest is needed.
func Arboricity(edges []Edge) int {
	edges, n := renumber(edges)
	p := partition{edges: edges, home: slices.Repeat([]int{none}, len(edges))}
	for e, edge := range edges {
		if edge.U == edge.V {
			panic("oracle: a graph with a loop has no arboricity")
		}
		for !p.place(e) {
			p.up = append(p.up, slices.Repeat([]int{none}, n))
		}
	}
	return len(p.up)
}

// partition keeps some of the edges, named by index, in rooted forests.
type partition struct {
	edges []Edge
	home  []int   // home[e] is the forest that holds e, or none
	up    [][]int // up[f][v] is the edge from v to its parent in f, or none
}

// place searches breadth-first for a shortest chain in which e displaces an
// edge, which displaces another, until one fits in a forest as it stands. The
// forests must hold exactly the edges before e.
func (p *partition) place(e int) bool {
	displacedBy := slices.Repeat([]int{unseen}, e+1)
	displacedBy[e] = none
	fits := func(e int) bool {
		for f := range p.up {
			if !p.connects(f, p.edges[e]) {
				p.shift(e, f, displacedBy)
				return true
			}
		}
		return false
	}
	if fits(e) {
		return true
	}
	for queue := []int{e}; len(queue) > 0; queue = queue[1:] {
		for f := range p.up {
			for _, other := range p.path(f, p.edges[queue[0]]) {
				if displacedBy[other] != unseen {
					continue
				}
				displacedBy[other] = queue[0]
				if fits(other) {
					return true
				}
				queue = append(queue, other)
			}
		}
	}
	return false
}

// shift moves e to forest f, the edge that displaced it to where e was, and so on.
func (p *partition) shift(e, f int, displacedBy []int) {
	for ; e != none; e = displacedBy[e] {
		u, v, old := p.edges[e].U, p.edges[e].V, p.home[e]
		if old != none {
			p.makeRoot(old, u)
			p.up[old][v] = none
		}
		p.makeRoot(f, u)
		p.up[f][u], p.home[e] = e, f
		f = old
	}
}

func (p *partition) connects(f int, ends Edge) bool {
	return p.root(f, ends.U) == p.root(f, ends.V)
}

// path returns the edges between two vertices of one tree of f.
func (p *partition) path(f int, ends Edge) (path []int) {
	p.makeRoot(f, ends.U)
	for v := ends.V; v != ends.U; v = p.across(p.up[f][v], v) {
		path = append(path, p.up[f][v])
	}
	return path
}

func (p *partition) root(f, v int) int {
	for p.up[f][v] != none {
		v = p.across(p.up[f][v], v)
	}
	return v
}

// makeRoot reverses the path from v to its root in f.
func (p *partition) makeRoot(f, v int) {
	e := p.up[f][v]
	p.up[f][v] = none
	for e != none {
		v = p.across(e, v)
		e, p.up[f][v] = p.up[f][v], e
	}
}

// across returns the end of e that is not v.
func (p *partition) across(e, v int) int { return p.edges[e].U + p.edges[e].V - v }
