package surplus

import "coppice/internal/graph"

// An inverter reverses cycles of the pseudoforests, in the split and in the
// fractional orientation below it. The tests have a second one that walks the cycle.
type inverter interface {
	// invert reverses the cycle through a root of a part, and adds the cycle's
	// singly valid edges to the suspects.
	invert(root graph.Vertex, part int)
	// visit brings the directions and copies of v's edges up to date.
	visit(v graph.Vertex)
	// reload notes that v's load has changed.
	reload(v graph.Vertex)
}

// lazyInverter inverts a cycle in polylogarithmic time, by moving its tree's root.
// The trees then hold the only true record of directions, and a vertex catches up
// when it is next visited (sections 4.4 and 4.6).
type lazyInverter struct {
	*forests
	inverted []int // by part: the number of its latest inversion
	// vertices are also a ring through graph.None, in the order in which their loads last changed.
	vertices []lazyVertex
	steep    []graph.Arc
	stale    []graph.EdgeID
	heads    []head // by part, of the vertex being visited; zero in a part that has not been inverted
}

type head struct {
	vertex   graph.Vertex
	recorded bool
}

type lazyVertex struct {
	// These are the numbers of inversions at its last visit, and at its last change of load.
	visited, loaded int
	older, newer    graph.Vertex
}

// invert first tells the part of the loads that have changed since it was last inverted.
func (l *lazyInverter) invert(root graph.Vertex, part int) {
	l.inverted = graph.Extend(l.inverted, part)
	for v := l.vertices[graph.None].older; v != graph.None && l.vertices[v].loaded >= l.inverted[part]; v = l.vertices[v].older {
		l.split.Reload(v, part)
		l.surplus.work++
	}
	l.steep = l.split.AppendSteep(l.steep[:0], root, part, l.rounding.Fractional().Eta())
	for _, arc := range l.steep {
		l.suspect(arc.From, arc.To)
	}
	l.split.Invert(root, part)
	l.inverted[part] = l.Inversions
}

func (l *lazyInverter) reload(v graph.Vertex) {
	l.vertices = graph.Extend(l.vertices, v)
	at, ring := &l.vertices[v], &l.vertices[graph.None]
	if listed := at.newer != graph.None || ring.older == v; listed && at.loaded == l.Inversions {
		return
	} else if listed {
		l.vertices[at.older].newer, l.vertices[at.newer].older = at.newer, at.older
	}
	at.loaded, at.older, at.newer = l.Inversions, ring.older, graph.None
	l.vertices[ring.older].newer, ring.older = v, v
}

// visit corrects the records of v's edges. The only ones that can have turned are its out-edges now,
// and those on record as such. The first take O(α log n) time. The second take one pass over the
// edges that v has copies on, as a step of a chain does.
func (l *lazyInverter) visit(v graph.Vertex) {
	l.vertices = graph.Extend(l.vertices, v)
	since := l.vertices[v].visited
	if since == l.Inversions {
		return
	}
	l.vertices[v].visited, l.heads = l.Inversions, l.heads[:0]
	for part, latest := range l.inverted[:min(len(l.inverted), l.split.Degree(v))] {
		if latest > since {
			l.heads = graph.Extend(l.heads, part)
			l.heads[part] = head{vertex: l.split.Head(v, part)}
		}
	}
	if len(l.heads) > 0 {
		l.recoverEdges(v)
	}
}

// recoverEdges turns the edges of v whose records differ from heads.
func (l *lazyInverter) recoverEdges(v graph.Vertex) {
	outs := l.rounding.Fractional().Out(v)
	l.stale = l.stale[:0]
	for _, out := range outs {
		e := out.Edge()
		if l.rounding.Place(e).Tail != v || int(l.edges[e].part) >= len(l.heads) {
			continue
		}
		if now := &l.heads[l.edges[e].part]; now.vertex == out.Head {
			now.recorded = true
		} else if now.vertex != graph.None {
			l.stale = append(l.stale, e)
		}
	}
	for _, now := range l.heads {
		if now.vertex != graph.None && !now.recorded {
			l.stale = append(l.stale, l.rounding.Find(v, now.vertex))
		}
	}
	for _, e := range l.stale {
		l.rounding.Invert(e)
	}
	l.Recovered += len(l.stale)
	l.surplus.work += len(outs)
}

// suspect notes a singly valid edge on a cycle that is being inverted.
func (f *forests) suspect(u, v graph.Vertex) {
	f.Steep++
	f.suspects = append(f.suspects, f.rounding.Find(u, v))
}
