package state

import "coppice/internal/graph"

// Sketch is a part of the witness that is small enough to draw.
type Sketch struct {
	// Size is the number of vertices in the whole witness.
	Size     int
	Vertices []SketchVertex
	Edges    []SketchEdge
}

// SketchVertex is a vertex with its explicit colour.
type SketchVertex struct {
	Vertex string `json:"vertex"`
	Colour uint32 `json:"colour"`
	Degree uint32 `json:"degree"`
}

// SketchEdge names its ends by their places in Sketch.Vertices.
type SketchEdge struct {
	From   int    `json:"from"`
	To     int    `json:"to"`
	Forest uint32 `json:"forest"`
}

// Sketch returns up to limit vertices of the witness, and the edges among them. It grows along
// out-edges from the vertex of greatest degree, so that the part of a large witness hangs together.
// Like the other queries, it holds only between epochs.
func (m *Machine) Sketch(limit int) Sketch {
	l, s := m.ledger, Sketch{Vertices: []SketchVertex{}, Edges: []SketchEdge{}}
	witness, member, hub := m.engine.Witness().Vertices, make([]bool, len(l.vertices)), graph.None
	for _, v := range witness {
		if degree := l.vertices[v].degree; degree > 0 {
			if member[v], s.Size = true, s.Size+1; degree > l.vertices[hub].degree {
				hub = v
			}
		}
	}
	var taken []graph.Vertex
	place := map[graph.Vertex]int{}
	take := func(v graph.Vertex) {
		if _, has := place[v]; !has && len(taken) < limit && int(v) < len(member) && member[v] {
			place[v], taken = len(taken), append(taken, v)
			s.Vertices = append(s.Vertices, SketchVertex{string(l.names.Name(v)), l.vertices[v].shade - 1, l.vertices[v].degree})
		}
	}
	take(hub)
	for i := 0; i < len(taken); i++ { //nolint:intrange // the list grows in the loop
		m.scratch = m.engine.AppendOut(m.scratch[:0], taken[i])
		for _, p := range m.scratch {
			take(p.To)
			if to, has := place[p.To]; has {
				s.Edges = append(s.Edges, SketchEdge{i, to, p.Forest})
			}
		}
		for ; i+1 == len(taken) && len(taken) < limit && len(witness) > 0; witness = witness[1:] {
			take(witness[0])
		}
	}
	return s
}
