package stream

import (
	"context"
	"time"

	"coppice/internal/state"
)

// cacheTimeout is the most that a query waits for each call to Redis, which it can do without.
const cacheTimeout = time.Second

// Colouring is a vertex's colour in both colourings.
type Colouring struct {
	Colour   uint32 `json:"colour"`
	Implicit string `json:"implicit"`
}

// Colours gives the colours of several vertices in one epoch, with nil for an absent vertex.
type Colours struct {
	Epoch   uint64                `json:"epoch"`
	Colours map[string]*Colouring `json:"colours"`
}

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
	Epoch             uint64   `json:"epoch"`
	ArboricityAtLeast int      `json:"arboricity_at_least"`
	Edges             int      `json:"edges"`
	Vertices          []string `json:"vertices"`
}

// Colours takes implicit colours from Redis where it has them for the epoch that answers, computes
// the others, and leaves those in Redis.
func (s *Shard) Colours(ctx context.Context, vertices []string) (Colours, error) {
	status := s.Status()
	useRedis := status.Ready && status.RedisFault == nil
	var cached map[string]string
	if useRedis {
		limited, cancel := context.WithTimeout(ctx, cacheTimeout)
		defer cancel()
		var err error
		cached, err = s.redis.Implicit(limited, status.RedisEpoch, vertices)
		useRedis = limited.Err() == nil
		if err != nil {
			cached = nil // the mirror reports faults of Redis
		}
	}

	answer := Colours{Colours: make(map[string]*Colouring, len(vertices))}
	computed := map[string]string{}
	err := s.query(ctx, &answer.Epoch, func(machine *state.Machine) {
		if answer.Epoch != status.RedisEpoch {
			cached = nil
		}
		for _, v := range vertices {
			answer.Colours[v] = colouringOf(machine, v, cached, computed)
		}
	})
	if err == nil && useRedis && len(computed) > 0 {
		limited, cancel := context.WithTimeout(ctx, cacheTimeout)
		defer cancel()
		_ = s.redis.FillImplicit(limited, answer.Epoch, computed) // refused if Redis is at another epoch
	}
	return answer, err
}

// colouringOf adds the implicit colour to computed unless it is cached.
func colouringOf(machine *state.Machine, v string, cached, computed map[string]string) *Colouring {
	id := []byte(v)
	colour, ok := machine.Colour(id)
	if !ok {
		return nil
	}
	implicit, ok := cached[v]
	if !ok {
		implicit, _ = machine.Implicit(id)
		computed[v] = implicit
	}
	return &Colouring{Colour: colour, Implicit: implicit}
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

// Witness returns the witness of a committed epoch.
func (s *Shard) Witness(ctx context.Context) (Witness, error) {
	answer := Witness{Vertices: []string{}}
	err := s.query(ctx, &answer.Epoch, func(machine *state.Machine) {
		w := machine.Witness()
		answer.ArboricityAtLeast, answer.Edges = w.ArboricityAtLeast, w.Edges
		answer.Vertices = append(answer.Vertices, w.Vertices...)
	})
	return answer, err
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
