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
	vertices []lazyVertex
	dirty    []graph.Vertex // whose heavy edges have not seen their latest load
	steep    []graph.Arc
	stale    []graph.EdgeID
}

type lazyVertex struct {
	visited int // the number of inversions at its last visit
	dirty   bool
}

func (l *lazyInverter) invert(root graph.Vertex, part int) {
	for _, v := range l.dirty {
		l.vertices[v].dirty = false
		l.split.Reload(v)
	}
	l.dirty = l.dirty[:0]
	l.steep = l.split.AppendSteep(l.steep[:0], root, part, l.rounding.Fractional().Eta())
	for _, arc := range l.steep {
		l.suspect(arc.From, arc.To)
	}
	l.split.Invert(root, part)
	l.inverted = graph.Extend(l.inverted, part)
	l.inverted[part] = l.Inversions
}

func (l *lazyInverter) reload(v graph.Vertex) {
	if l.vertices = graph.Extend(l.vertices, v); !l.vertices[v].dirty {
		l.vertices[v].dirty, l.dirty = true, append(l.dirty, v)
	}
}

// visit takes O(α log n) time: the only edges that can have turned are those on
// record as v's out-edges, and those that are its out-edges now.
func (l *lazyInverter) visit(v graph.Vertex) {
	l.vertices = graph.Extend(l.vertices, v)
	since := l.vertices[v].visited
	if since == l.Inversions {
		return
	}
	l.vertices[v].visited = l.Inversions
	for part, latest := range l.inverted[:min(len(l.inverted), l.split.Degree(v))] {
		if latest > since {
			l.recoverPart(v, part)
		}
	}
}

// recoverPart corrects the records of v's edges in one part.
func (l *lazyInverter) recoverPart(v graph.Vertex, part int) {
	current := l.rounding.Find(v, l.split.Head(v, part))
	l.stale = l.stale[:0]
	if l.rounding.Place(current).Tail != v {
		l.stale = append(l.stale, current)
	}
	outs := l.rounding.Fractional().Out(v)
	for _, out := range outs {
		if e := out.Edge(); e != current && l.rounding.Place(e).Tail == v && int(l.edges[e].part) == part {
			l.stale = append(l.stale, e)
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
