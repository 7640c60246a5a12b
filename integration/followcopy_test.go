//go:build unix

package integration

import (
	"context"
	"iter"
	"maps"
	"testing"
	"time"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

// A graphCopy is what a program builds from Follow. It checks each epoch against the input alone,
// so the deployment must have one input partition for each shard.
type graphCopy struct {
	t        *testing.T
	d        *harness.Deployment
	client   *client.Client
	shards   []shardCopy
	position string
	epochs   []client.Epoch
	next     func() (client.Epoch, error, bool)
	stop     func()
}

type shardCopy struct {
	audit.State
	input []audit.Record
	model audit.Model
	epoch uint64
}

func followerOf(t *testing.T, config client.Config) *client.Client {
	t.Helper()
	c, err := client.Dial(t.Context(), config)
	harness.Must(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

func copyOf(t *testing.T, d *harness.Deployment) *graphCopy {
	t.Helper()
	return copyThrough(t, d, client.Config{Name: d.Name, Brokers: d.Brokers})
}

func copyThrough(t *testing.T, d *harness.Deployment, config client.Config) *graphCopy {
	t.Helper()
	g := &graphCopy{t: t, d: d, client: followerOf(t, config), stop: func() {}}
	for range d.Shards {
		g.shards = append(g.shards, shardCopy{State: audit.NewState(), model: audit.NewModel()})
	}
	return g.resume()
}

// resume follows anew, from the position of the last epoch that was applied.
func (g *graphCopy) resume() *graphCopy {
	g.stop()
	ctx, cancel := context.WithTimeout(g.t.Context(), 2*time.Minute)
	g.next, g.stop = iter.Pull2(g.client.FollowFrom(ctx, g.position))
	g.t.Cleanup(g.stop)
	g.t.Cleanup(cancel)
	return g
}

// reach applies epochs until they cover a number of events.
func (g *graphCopy) reach(events int) *graphCopy {
	g.t.Helper()
	for g.events() < events {
		harness.Must(g.t, g.step())
	}
	return g
}

// failure applies epochs until there is an error, which must be the last thing yielded.
func (g *graphCopy) failure() (err error) {
	g.t.Helper()
	for err == nil {
		err = g.step()
	}
	if _, _, more := g.next(); more {
		g.t.Errorf("Follow went on after the error %v", err)
	}
	return err
}

func (g *graphCopy) events() (n int) {
	for _, s := range g.shards {
		n += s.model.Events
	}
	return n
}

func (g *graphCopy) step() error {
	g.t.Helper()
	e, err, more := g.next()
	if !more {
		g.t.Fatal("Follow ended without an error")
	} else if err != nil {
		return err
	}
	s := &g.shards[e.Shard]
	if e.Number <= s.epoch || e.Shards != len(g.shards) {
		g.t.Fatalf("epoch %d of shard %d of %d came after epoch %d", e.Number, e.Shard, e.Shards, s.epoch)
	}
	if len(s.input) < int(e.Totals.Events) {
		s.input = g.d.Read(g.d.Inputs[0], int32(e.Shard))
	}
	for _, r := range s.input[s.model.Events:e.Totals.Events] {
		s.model.Apply(r)
	}
	s.apply(g.t, e)
	s.check(g.t, e)
	s.epoch, g.position, g.epochs = e.Number, e.Position, append(g.epochs, e)
	return nil
}

func (s *shardCopy) apply(t *testing.T, e client.Epoch) {
	t.Helper()
	edges, vertices := map[audit.Pair]bool{}, map[string]bool{}
	for _, edge := range e.Edges {
		pair := audit.PairOf(edge.From, edge.To)
		if edges[pair], s.Arcs[pair] = true, (audit.Arc{From: edge.From, To: edge.To, Forest: edge.Forest}); edge.Gone {
			delete(s.Arcs, pair)
		}
	}
	for _, c := range e.Colours {
		if vertices[c.Vertex], s.Colours[c.Vertex] = true, c.Colour; c.Gone {
			delete(s.Colours, c.Vertex)
		}
	}
	equal(t, "distinct edges and vertices in an epoch", [2]int{len(edges), len(vertices)}, [2]int{len(e.Edges), len(e.Colours)})
}

func (s *shardCopy) check(t *testing.T, e client.Epoch) {
	t.Helper()
	if !maps.EqualFunc(s.Arcs, s.model.Edges, func(audit.Arc, bool) bool { return true }) {
		t.Fatalf("after epoch %d the copy has the edges %v, want %v", e.Number, s.Arcs, s.model.Edges)
	}
	vertices, forests, colours, exits := map[string]bool{}, map[int]bool{}, map[int]bool{}, map[audit.Arc]bool{}
	for _, arc := range s.Arcs {
		from, to, exit := s.Colours[arc.From], s.Colours[arc.To], audit.Arc{From: arc.From, Forest: arc.Forest}
		if from == to || exits[exit] {
			t.Fatalf("after epoch %d, %v joins equal colours or shares its start and forest", e.Number, arc)
		}
		vertices[arc.From], vertices[arc.To], forests[arc.Forest], colours[from], colours[to], exits[exit] = true, true, true, true, true, true
	}
	equal(t, "coloured vertices", len(s.Colours), len(vertices))
	equal(t, "totals", e.Totals, client.Totals{Events: e.Totals.Events, Vertices: len(vertices), Edges: len(s.Arcs), Forests: len(forests), Colours: len(colours)})
}

// matchesTopics compares the copy with what a stock consumer finds. The deployment must be at rest.
func (g *graphCopy) matchesTopics() {
	g.t.Helper()
	for i, s := range g.shards {
		arcs := map[audit.Pair]audit.Arc{}
		for _, arc := range compacted[audit.Arc](g.t, g.d.Read(g.d.Topic("orientation"), int32(i))) {
			arcs[audit.PairOf(arc.From, arc.To)] = arc
		}
		colours := compacted[struct{ Colour int }](g.t, g.d.Read(g.d.Topic("colours"), int32(i)))
		if !maps.Equal(s.Arcs, arcs) || !maps.EqualFunc(s.Colours, colours, func(a int, b struct{ Colour int }) bool { return a == b.Colour }) {
			g.t.Errorf("the copy of shard %d is %v, but the topics have %v and %v", i, s.State, arcs, colours)
		}
	}
}

// merges counts the epochs that stood for several.
func (g *graphCopy) merges() (n int) {
	last := map[int]uint64{}
	for _, e := range g.epochs {
		if e.Number != last[e.Shard]+1 {
			n++
		}
		last[e.Shard] = e.Number
	}
	return n
}
