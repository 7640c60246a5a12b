package surplus

import "coppice/internal/graph"

// pending is a set of edges that finds one by either end or both, in O(1) expected
// time. The zero value is empty.
type pending struct {
	edges    graph.Edges
	at       [][]graph.EdgeID // by vertex
	position [][2]int32       // by edge: in the lists of From and To
}

func (p *pending) len() int { return p.edges.Len() }

func (p *pending) has(v graph.Vertex) bool { return int(v) < len(p.at) && len(p.at[v]) > 0 }

func (p *pending) add(u, v graph.Vertex) {
	e := p.edges.Add(u, v)
	p.at, p.position = graph.Extend(p.at, max(u, v)), graph.Extend(p.position, e)
	for _, end := range [...]graph.Vertex{u, v} {
		*p.positionAt(e, end), p.at[end] = int32(len(p.at[end])), append(p.at[end], e)
	}
}

// remove reports whether the edge was there.
func (p *pending) remove(u, v graph.Vertex) bool {
	e := p.edges.Find(u, v)
	if e == graph.NoEdge {
		return false
	}
	for _, end := range [...]graph.Vertex{u, v} {
		list, i := p.at[end], *p.positionAt(e, end)
		last := list[len(list)-1]
		list[i], *p.positionAt(last, end) = last, i
		if p.at[end] = list[:len(list)-1]; len(list) == 1 {
			p.at[end] = nil
		}
	}
	p.edges.Remove(e)
	return true
}

// take removes an edge of v, which must have one, and returns its other end.
func (p *pending) take(v graph.Vertex) graph.Vertex {
	other := p.edges.At(p.at[v][len(p.at[v])-1]).Other(v)
	p.remove(v, other)
	return other
}

func (p *pending) positionAt(e graph.EdgeID, end graph.Vertex) *int32 {
	if p.edges.At(e).From == end {
		return &p.position[e][0]
	}
	return &p.position[e][1]
}
