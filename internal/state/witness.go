package state

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Witness is a set of vertices whose edges prove a lower bound on the arboricity.
type Witness struct {
	ArboricityAtLeast int `json:"arboricity_at_least"`
	Edges             int `json:"edges"`
	// Size is the number of its vertices, which is more than those listed if a limit was given.
	Size     int      `json:"size"`
	Vertices []string `json:"vertices"`
}

// Witness returns the engine's witness, and names at most limit of its vertices.
func (m *Machine) Witness(limit int) Witness {
	w, members := m.engine.Witness(), m.witnessMembers()
	named := Witness{w.Bound(), w.Edges, len(members), []string{}}
	for _, v := range members[:min(limit, len(members))] {
		named.Vertices = append(named.Vertices, m.name(v))
	}
	return named
}

// witnessMembers leaves out the vertices that are gone.
func (m *Machine) witnessMembers() []graph.Vertex {
	return slices.DeleteFunc(slices.Clone(m.engine.Witness().Vertices), func(v graph.Vertex) bool { return m.intake.neighbours.degree(v) == 0 })
}

// Sketch is a part of the witness, or of a group, that is small enough to draw.
type Sketch struct {
	// Size is the number of vertices in the whole of it.
	Size     int            `json:"size"`
	Vertices []SketchVertex `json:"vertices"`
	Edges    []SketchEdge   `json:"edges"`
}

// SketchVertex is a vertex with its explicit colour.
type SketchVertex struct {
	Vertex string `json:"vertex"`
	Colour uint32 `json:"colour"`
	Degree int    `json:"degree"`
}

// SketchEdge names its ends by their places in Sketch.Vertices.
type SketchEdge struct {
	From   int    `json:"from"`
	To     int    `json:"to"`
	Forest uint32 `json:"forest"`
}

// sketchColour is only the class of a vertex that another shard colours.
func (m *Machine) sketchColour(v graph.Vertex) uint32 {
	if id := m.intake.names.Name(v); !m.split.Colours(id) {
		return uint32(m.split.Class(id))
	}
	return finished(m.split, m.shade(v))
}

// Sketch returns up to limit vertices of the witness, and the edges among them.
func (m *Machine) Sketch(limit int) Sketch { return m.sketch(m.witnessMembers(), limit) }

// SketchOf is Sketch for any vertices. It leaves out those that are gone.
func (m *Machine) SketchOf(ids []string, limit int) Sketch {
	members := make([]graph.Vertex, 0, len(ids))
	for _, id := range ids {
		if v := m.find(id); m.intake.neighbours.degree(v) > 0 {
			members = append(members, v)
		}
	}
	return m.sketch(members, limit)
}

// sketch grows along out-edges from the vertex of greatest degree, so that the part of a large set
// hangs together.
func (m *Machine) sketch(rest []graph.Vertex, limit int) Sketch {
	degree := m.intake.neighbours.degree
	s := Sketch{Size: len(rest), Vertices: []SketchVertex{}, Edges: []SketchEdge{}}
	member, hub := make([]bool, m.intake.names.Limit()+1), graph.None
	for _, v := range rest {
		if member[v] = true; degree(v) > degree(hub) {
			hub = v
		}
	}
	var taken []graph.Vertex
	place := map[graph.Vertex]int{}
	take := func(v graph.Vertex) {
		if _, has := place[v]; !has && len(taken) < limit && member[v] {
			place[v], taken = len(taken), append(taken, v)
			s.Vertices = append(s.Vertices, SketchVertex{m.name(v), m.sketchColour(v), degree(v)})
		}
	}
	take(hub)
	var out []decomp.Placement
	for i := 0; i < len(taken); i++ { //nolint:intrange // the list grows in the loop
		out = m.engine.AppendOut(out[:0], taken[i])
		for _, p := range out {
			take(p.To)
			if to, has := place[p.To]; has {
				s.Edges = append(s.Edges, SketchEdge{i, to, p.Forest})
			}
		}
		for ; i+1 == len(taken) && len(taken) < limit && len(rest) > 0; rest = rest[1:] {
			take(rest[0])
		}
	}
	return s
}
