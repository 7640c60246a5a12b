package stream

import (
	"context"
	"time"

	"coppice/internal/state"
)

// Vertex describes a vertex in one epoch. Its Degree is 0 if it is absent.
type Vertex struct {
	Epoch  uint64 `json:"epoch"`
	Vertex string `json:"vertex"`
	Degree int    `json:"degree"`
	Colouring
	Out []OutEdge `json:"out"`
}

// OutEdge is an edge as seen from the vertex that it leaves.
type OutEdge struct {
	To     string `json:"to"`
	Forest uint32 `json:"forest"`
}

// Adjacency says whether an edge exists in one epoch.
type Adjacency struct {
	Epoch    uint64 `json:"epoch"`
	Adjacent bool   `json:"adjacent"`
}

// Witness is the vertex set that proves an epoch's lower bound, with the number of edges inside it.
type Witness struct {
	Epoch             uint64 `json:"epoch"`
	ArboricityAtLeast int    `json:"arboricity_at_least"`
	Edges             int    `json:"edges"`
	// Size is the number of its vertices, which is more than those listed if a limit was given.
	Size     int      `json:"size"`
	Vertices []string `json:"vertices"`
}

// Vertex describes v in a committed epoch.
func (s *Shard) Vertex(ctx context.Context, v string) (Vertex, error) {
	answer := Vertex{Vertex: v, Out: []OutEdge{}}
	err := s.query(ctx, &answer.Epoch, func(machine *state.Machine) {
		id := []byte(v)
		answer.Degree = machine.Degree(id)
		answer.Colour, _ = machine.Colour(id)
		answer.Implicit, _ = machine.Implicit(id)
		for _, edge := range machine.Out(id) {
			answer.Out = append(answer.Out, OutEdge{To: string(edge.To), Forest: edge.Forest})
		}
	})
	return answer, err
}

// Adjacent says whether u and v share an edge in a committed epoch.
func (s *Shard) Adjacent(ctx context.Context, u, v string) (Adjacency, error) {
	var answer Adjacency
	err := s.query(ctx, &answer.Epoch, func(machine *state.Machine) {
		answer.Adjacent = machine.Adjacent([]byte(u), []byte(v))
	})
	return answer, err
}

// Witness returns the witness of a committed epoch, with at most limit of its vertices.
func (s *Shard) Witness(ctx context.Context, limit int) (Witness, error) {
	var answer Witness
	err := s.survey(ctx, &answer.Epoch, func(machine *state.Machine) {
		w := machine.Witness()
		answer.ArboricityAtLeast, answer.Edges, answer.Size = w.ArboricityAtLeast, w.Edges, len(w.Vertices)
		answer.Vertices = w.Vertices[:min(limit, len(w.Vertices))]
	})
	return answer, err
}

// Sketch is a drawable part of an epoch's witness.
type Sketch struct {
	Epoch    uint64               `json:"epoch"`
	Size     int                  `json:"size"`
	Vertices []state.SketchVertex `json:"vertices"`
	Edges    []state.SketchEdge   `json:"edges"`
}

// Sketch returns at most limit vertices of the witness, with their colours and the edges among them.
func (s *Shard) Sketch(ctx context.Context, limit int) (Sketch, error) {
	var answer Sketch
	err := s.survey(ctx, &answer.Epoch, func(machine *state.Machine) {
		sketch := machine.Sketch(limit)
		answer.Size, answer.Vertices, answer.Edges = sketch.Size, sketch.Vertices, sketch.Edges
	})
	return answer, err
}

// survey is query for a look that goes through the witness, which may be the whole graph. Only one
// runs at a time, and each leaves the stream several times as long as it took.
func (s *Shard) survey(ctx context.Context, epoch *uint64, look func(*state.Machine)) error {
	const restPerWork = 4
	if err := s.surveys.Acquire(ctx, 1); err != nil {
		return err
	}
	var took time.Duration
	defer func() { time.AfterFunc(restPerWork*took, func() { s.surveys.Release(1) }) }()
	return s.query(ctx, epoch, func(machine *state.Machine) {
		began := time.Now()
		look(machine)
		took = time.Since(began)
	})
}

// query is read for a shard that is ready. It sets epoch before it calls look.
func (s *Shard) query(ctx context.Context, epoch *uint64, look func(*state.Machine)) error {
	if !s.Status().Ready {
		return ErrNotReady
	}
	_, err := s.read(ctx, func(machine *state.Machine, closed uint64) {
		*epoch = closed
		look(machine)
	})
	return err
}
