package generate

// attachment is Barabási and Albert's preferential attachment, with churn: each
// new vertex links to a few others, chosen in proportion to their degree, and
// old edges give way to new ones chosen likewise. Hubs grow, and the arboricity
// stays small.
type attachment struct {
	numbered
	*world
	graph  edgeSet
	joined int32 // vertices so far
}

const (
	linksPerVertex      = 4
	attachmentChurnOdds = 3 // while growing, one step in so many replaces an edge
)

func newAttachment(w *world) model {
	return &attachment{world: w, graph: newEdgeSet(w)}
}

func (a *attachment) step() {
	switch {
	case a.joined <= linksPerVertex: // a clique to start from
		for v := range a.joined {
			a.graph.insert(v, a.joined)
		}
		a.joined++
	case a.joined < a.vertices && !a.oneIn(attachmentChurnOdds):
		for want := len(a.graph.edges) + linksPerVertex; len(a.graph.edges) < want; {
			a.graph.insert(a.joined, a.popular())
		}
		a.joined++
	default:
		want := len(a.graph.edges)
		for a.graph.deleteAny(); len(a.graph.edges) < want; {
			a.graph.insert(a.random.Int32N(a.joined), a.popular())
		}
	}
}

// popular returns an end of a random edge, and so a vertex in proportion to its degree.
func (a *attachment) popular() int32 {
	e := a.graph.edges[a.random.IntN(len(a.graph.edges))]
	if a.oneIn(2) {
		return e.u
	}
	return e.v
}
