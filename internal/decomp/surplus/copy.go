package surplus

import (
	"coppice/internal/decomp"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// copyOf is a copy of the graph, with γ and η that suit an arboricity up to its limit.
// Beyond the limit it is slower but still right, as certify proves the bound.
//
// Its forests know vertices by numbers of their own, so that a new copy's tables grow
// with the vertices that it is given, not with all that the graph has ever had.
type copyOf struct {
	*forests
	limit int
	names *numbering
}

const (
	etaPerLimit = 2
	// gammaPerEta is about the chains that an update turns. With fewer, γ soon has to double.
	gammaPerEta = 4
	// practicalLimit is the lowest limit with the default γ. Lower ones are no faster.
	practicalLimit = 16
)

// tuning returns the γ and η of a copy with a given limit.
type tuning func(limit int) (rounding.Gamma, int)

// scaled is appendix B's tuning: η grows with the limit, and γ with η, so tight chains
// are as short as in a sparse graph. The proof takes γ = 128·log n / ε², with ε below
// the inverse of twice the limit.
func scaled(setting int) tuning {
	return func(limit int) (rounding.Gamma, int) {
		eta, inverse := etaPerLimit*limit, float64(2*limit+1)
		return rounding.ChooseGamma(setting, gammaPerEta*eta, 128*inverse*inverse), eta
	}
}

// bounded is the tuning for a given bound: section 4's η = 1 if γ is given too.
func bounded(setting int) tuning {
	if setting == rounding.DefaultGamma {
		return scaled(setting)
	}
	return func(limit int) (rounding.Gamma, int) {
		inverse := 10 * float64(limit+1) // of the proof's ε′
		return rounding.ChooseGamma(setting, 0, inverse*inverse), 1
	}
}

// firstLimit returns the limit to start with, given a bound on the arboricity or 0.
func firstLimit(setting, alphaMax int) int {
	switch {
	case setting == rounding.DefaultGamma:
		return max(alphaMax, practicalLimit)
	case alphaMax > 0:
		return alphaMax
	}
	return 2 // so that η does not outgrow a small γ, nor the proof's γ the graph
}

func (c *copyOf) add(u, v graph.Vertex) { c.insert(c.names.enrol(u), c.names.enrol(v)) }

func (c *copyOf) remove(u, v graph.Vertex) { c.delete(c.names.number(u), c.names.number(v)) }

// witness returns the copy's witness, with the graph's vertices appended to dst.
func (c *copyOf) witness(dst []graph.Vertex) decomp.Witness {
	w := c.rounding.Witness()
	for _, number := range w.Vertices {
		dst = append(dst, c.names.vertex(number))
	}
	return decomp.Witness{Vertices: dst, Edges: w.Edges}
}

// numbering numbers vertices from 1, in order of arrival, and forgets them in O(1).
type numbering struct {
	vertices []graph.Vertex // by number less one
	numbers  []graph.Vertex // by vertex; an entry counts only if vertices agrees
}

func (n *numbering) reset() { n.vertices = n.vertices[:0] }

// reserve makes room for the vertices up to v, which enrol needs.
func (n *numbering) reserve(v graph.Vertex) { n.numbers = graph.Extend(n.numbers, v) }

func (n *numbering) vertex(number graph.Vertex) graph.Vertex { return n.vertices[number-1] }

// number returns v's number, or graph.None.
func (n *numbering) number(v graph.Vertex) graph.Vertex {
	if int(v) < len(n.numbers) {
		if number := n.numbers[v]; number != graph.None && int(number) <= len(n.vertices) && n.vertex(number) == v {
			return number
		}
	}
	return graph.None
}

// enrol returns v's number, which is new if it had none.
func (n *numbering) enrol(v graph.Vertex) graph.Vertex {
	if n.number(v) == graph.None {
		n.vertices = append(n.vertices, v)
		n.numbers[v] = graph.Vertex(len(n.vertices))
	}
	return n.numbers[v]
}
