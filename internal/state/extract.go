package state

import (
	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Extract is a copy of a part of the graph, with its vertices numbered from 0.
type Extract struct {
	Edges [][2]uint32
	ids   []byte
	ends  []int // of each vertex's id
}

// Vertices returns their number.
func (x *Extract) Vertices() int { return len(x.ends) }

// ID returns a vertex's id.
func (x *Extract) ID(v uint32) []byte {
	if v == 0 {
		return x.ids[:x.ends[0]]
	}
	return x.ids[x.ends[v-1]:x.ends[v]]
}

// BeyondForests returns all of the graph that can need more than k forests: the vertices of degree
// above k, and the edges among them. It costs O(1) if the engine's forests show that there is no such
// part. Otherwise it costs O(1) for each vertex, and O(forests) for each that it takes.
func (m *Machine) BeyondForests(k int) *Extract {
	x, names := new(Extract), m.intake.names
	if _, acyclic := m.engine.(decomp.Parented); acyclic && len(m.forests) <= k {
		return x
	}
	var taken []graph.Vertex
	place := make([]uint32, names.Limit()+1) // from 1
	for v := range names.Limit() {
		if m.intake.neighbours.degree(v) > k {
			taken, x.ids = append(taken, v), names.AppendName(x.ids, v)
			place[v], x.ends = uint32(len(taken)), append(x.ends, len(x.ids))
		}
	}
	outEdges := 0
	for _, v := range taken {
		if int(v) < len(m.totals.out) {
			outEdges += int(m.totals.out[v])
		}
	}
	x.Edges = make([][2]uint32, 0, outEdges)
	var out []decomp.Placement
	for i, v := range taken {
		out = m.engine.AppendOut(out[:0], v)
		for _, p := range out {
			if place[p.To] > 0 {
				x.Edges = append(x.Edges, [2]uint32{uint32(i), place[p.To] - 1})
			}
		}
	}
	return x
}
