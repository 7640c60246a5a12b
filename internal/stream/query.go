package stream

import (
	"context"
	"time"

	"coppice/internal/state"
)

// fillTimeout is the most that a query waits for its answers to reach Redis.
const fillTimeout = time.Second

// Colours gives the colours of several vertices in one epoch, with nil for an absent vertex.
type Colours struct {
	Epoch uint64 `json:"epoch"`
	// Epochs has that of each shard, in an answer that was gathered from a split graph.
	Epochs  map[int]uint64              `json:"epochs,omitempty"`
	Colours map[string]*state.Colouring `json:"colours"`
}

// Colours answers at once from the last committed epoch where it can, and otherwise waits for the
// newest. It leaves the implicit colours in Redis.
func (s *Shard) Colours(ctx context.Context, vertices []string) (answer Colours, err error) {
	answer.Colours = make(map[string]*state.Colouring, len(vertices))
	var hits, misses int64
	var written <-chan struct{}
	answer.Epoch, err = s.query(ctx, func(v *view) {
		if answer.fill(v, vertices, v.uncommitted) {
			v.describes = v.committed
		} else {
			answer.fill(v, vertices, 0)
		}
		for _, id := range vertices {
			switch {
			case answer.Colours[id] == nil:
			case v.Cache(id):
				hits++
			default:
				misses++
			}
		}
		if !v.steady() {
			written = v.flushAnswers()
		}
	})
	s.hits.Add(hits)
	s.misses.Add(misses)
	if written != nil && misses > 0 {
		ctx, cancel := context.WithTimeout(ctx, fillTimeout)
		defer cancel()
		_, _ = receive(ctx, written) // the answer is good without Redis
	}
	return answer, err
}

// fill looks the vertices up as they were before the last so many epochs, if it can.
func (c *Colours) fill(v *view, vertices []string, epochs int) (ok bool) {
	for _, id := range vertices {
		if c.Colours[id], ok = v.Recall(id, epochs); !ok {
			return false
		}
	}
	return true
}

// Vertex describes a vertex in one epoch. Its Degree is 0 if it is absent.
type Vertex struct {
	Epoch  uint64 `json:"epoch"`
	Vertex string `json:"vertex"`
	Degree int    `json:"degree"`
	*state.Colouring
	Out []state.OutEdge `json:"out"`
}

// Vertex describes a vertex in a committed epoch.
func (s *Shard) Vertex(ctx context.Context, id string) (answer Vertex, err error) {
	answer.Epoch, err = s.query(ctx, func(v *view) { answer = Vertex{0, id, v.Degree(id), v.Colouring(id), v.Out(id)} })
	return answer, err
}

// Adjacency says whether an edge exists in one epoch.
type Adjacency struct {
	Epoch    uint64 `json:"epoch"`
	Adjacent bool   `json:"adjacent"`
}

// Adjacent says whether two vertices share an edge in a committed epoch.
func (s *Shard) Adjacent(ctx context.Context, one, other string) (answer Adjacency, err error) {
	answer.Epoch, err = s.query(ctx, func(v *view) { answer.Adjacent = v.Adjacent(one, other) })
	return answer, err
}

// Witness is the vertex set that proves an epoch's lower bound.
type Witness struct {
	Epoch uint64 `json:"epoch"`
	state.Witness
}

// Witness returns the witness of a committed epoch, with at most limit of its vertices.
func (s *Shard) Witness(ctx context.Context, limit int) (answer Witness, err error) {
	answer.Epoch, err = s.survey(ctx, func(v *view) { answer.Witness = v.Witness(limit) })
	return answer, err
}

// Sketch is a drawable part of an epoch's witness, or of a group.
type Sketch struct {
	Epoch uint64 `json:"epoch"`
	state.Sketch
}

// Sketch returns at most limit vertices of the witness, with their colours and the edges among them.
func (s *Shard) Sketch(ctx context.Context, limit int) (answer Sketch, err error) {
	answer.Epoch, err = s.survey(ctx, func(v *view) { answer.Sketch = v.Sketch(limit) })
	return answer, err
}

// SketchOf is Sketch for a group's vertices.
func (s *Shard) SketchOf(ctx context.Context, vertices []string, limit int) (answer Sketch, err error) {
	answer.Epoch, err = s.survey(ctx, func(v *view) { answer.Sketch = v.SketchOf(vertices, limit) })
	return answer, err
}

// survey is query for a look that goes through the witness or a group, which may be the whole graph.
func (s *Shard) survey(ctx context.Context, look func(*view)) (epoch uint64, err error) {
	err = inTurn(ctx, s.surveying, func() (took time.Duration, err error) {
		epoch, err = s.query(ctx, func(v *view) {
			began := time.Now()
			look(v)
			took = time.Since(began)
		})
		return took, err
	})
	return epoch, err
}

// inTurn runs one job of a kind at a time, and each leaves the stream several times as long as it took.
func inTurn(ctx context.Context, turn chan struct{}, job func() (took time.Duration, err error)) error {
	const restPerWork = 4
	if err := send(ctx, turn, struct{}{}); err != nil {
		return err
	}
	took, err := job()
	time.AfterFunc(restPerWork*took, func() { <-turn })
	return err
}

// query is live.read for a shard that is ready. It returns the epoch that look has described.
func (s *Shard) query(ctx context.Context, look func(*view)) (epoch uint64, err error) {
	live := s.live.Load()
	if live == nil || !s.board.ready() {
		return 0, ErrNotReady
	}
	summary, err := live.read(ctx, look)
	if err != nil {
		return 0, err
	}
	return summary.Epoch, nil
}
