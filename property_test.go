package coppice_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"coppice"
)

var start = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

// trial gives a graph and the model the same random calls.
type trial struct {
	*testing.T
	random   *rand.Rand
	vertices int
	graph    *coppice.Graph
	model    model
}

func newTrial(t *testing.T, seed uint64, vertices int, rules model, options ...coppice.Option) *trial {
	if rules.counted {
		options = append(options, coppice.CountRepeats())
	}
	if rules.window > 0 {
		options = append(options, coppice.Window(rules.window))
	}
	rules.edges = map[pair]life{}
	tr := &trial{t, rand.New(rand.NewPCG(seed, 1)), vertices, newGraph(t, options...), rules}
	if rules.window > 0 {
		tr.advance(start)
	}
	return tr
}

func (t *trial) id() string {
	n := t.random.IntN(t.vertices)
	return strings.Repeat("é", n%3*20) + strconv.Itoa(n)
}

func (t *trial) advance(now time.Time) {
	t.model.advance(now)
	require(t, t.graph.Advance(now) == nil, "cannot advance to %v", now)
}

func (t *trial) step() {
	var got, want any
	var err error
	u, v := t.id(), t.id()
	switch n := t.random.IntN(100); {
	case n < 60:
		got, err = t.graph.Insert(u, v)
		want = t.model.insert(u, v)
	case n < 61 && t.vertices < 100:
		got, err = t.graph.DeleteVertex(u)
		want = t.model.deleteVertex(u)
	case n < 70 && t.model.window > 0:
		t.advance(t.model.clock.Add(time.Duration(t.random.IntN(5)-1) * time.Second))
	default:
		got, err = t.graph.Delete(u, v)
		want = t.model.delete(u, v)
	}
	require(t, err == nil && got == want, "a call on %s and %s gives %v and %v, want %v", u, v, got, err, want)
	require(t, t.graph.Adjacent(v, u) == (t.model.edges[pairOf(u, v)].count > 0), "%s and %s are wrongly adjacent, or not", u, v)
}

// run mixes commits with queries and reloads, and returns all that the commits gave.
func (t *trial) run(slack int) (history []coppice.Changes) {
	follower := mirrorOf(t, t.graph)
	for epoch := range uint64(24) {
		queryOneIn := []int{1 << 30, 20, 1}[epoch%3]
		for range t.random.IntN(1 << t.random.IntN(10)) {
			if t.step(); t.random.IntN(queryOneIn) == 0 {
				v := t.id()
				_, exists := t.graph.Colour(v)
				require(t, exists == (len(t.model.neighbours(v)) > 0), "%s wrongly has a colour, or none", v)
			}
		}
		if epoch%4 == 1 {
			audit(t.T, t.graph, &t.model, slack)
		}
		changes := t.graph.Commit()
		follower.follow(t, changes)
		require(t, changes.Epoch == epoch+1 && follower.equals(mirrorOf(t, t.graph)), "the changes do not add up to the graph in epoch %d", epoch+1)
		audit(t.T, t.graph, &t.model, slack)
		if history = append(history, changes); epoch%5 == 4 {
			t.graph = reload(t, t.graph)
		}
	}
	return history
}

func TestEveryEngineAndRuleMatchesTheModel(t *testing.T) {
	engines := map[string]struct {
		slack   int
		options []coppice.Option
	}{
		"default":         {1, nil},
		"exact":           {0, []coppice.Option{coppice.Slack(0)}},
		"acyclic":         {0, []coppice.Option{coppice.Acyclic}},
		"bounded acyclic": {0, []coppice.Option{coppice.AlphaMax(1), coppice.Acyclic}},
		"fractional":      {0, []coppice.Option{coppice.Fractional, coppice.Epsilon(0.2), coppice.Gamma(16)}},
		"surplus":         {0, []coppice.Option{coppice.Surplus}},
	}
	for name, engine := range engines {
		for seed, rules := range []model{{}, {counted: true}, {window: 20 * time.Second}, {window: 20 * time.Second, counted: true}} {
			t.Run(fmt.Sprintf("%s/window=%v/counted=%t", name, rules.window, rules.counted), func(t *testing.T) {
				newTrial(t, uint64(seed+len(name)), 14, rules, engine.options...).run(engine.slack)
			})
		}
	}
}

func TestTheSameCallsGiveTheSameChanges(t *testing.T) {
	first, second := newTrial(t, 7, 30, model{}).run(1), newTrial(t, 7, 30, model{}).run(1)
	require(t, reflect.DeepEqual(first, second), "two runs differ")
}

// Epochs this long are placed by the second goroutine.
func TestLongEpochsAddUp(t *testing.T) {
	tr := newTrial(t, 1, 400, model{})
	follower := mirrorOf(t, tr.graph)
	for queries := range 3 {
		for range queries + 1 {
			tr.graph.Summary()
			for range 10_000 {
				tr.step()
			}
		}
		follower.follow(t, tr.graph.Commit())
		require(t, follower.equals(mirrorOf(t, tr.graph)) && len(follower.edges) == len(tr.model.edges), "the changes do not add up to the graph")
	}
}
