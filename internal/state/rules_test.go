package state

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// naive applies rules by looking at every edge after every event.
type naive struct {
	Rules
	edges   map[pair]output.Stamp
	clock   int64
	ignored int64
}

func (n *naive) apply(e event.Event) {
	window, edge := n.Window.Microseconds(), pairOf(e.U, e.V)
	n.clock = max(n.clock, e.Time)
	maps.DeleteFunc(n.edges, func(_ pair, s output.Stamp) bool { return window > 0 && n.clock-s.Time >= window })
	if e.Op == event.DeleteVertex {
		before, late := len(n.edges), window > 0 && n.clock-e.Time >= window
		maps.DeleteFunc(n.edges, func(p pair, _ output.Stamp) bool { return !late && slices.Contains(p[:], string(e.U)) })
		if len(n.edges) == before {
			n.ignored++
		}
		return
	}
	was, present := n.edges[edge]
	now := was
	switch {
	case edge[0] == edge[1], window > 0 && n.clock-e.Time >= window, e.Op == event.Delete && !present:
		n.ignored++
		return
	case e.Op == event.Delete && was.Count <= 1:
		delete(n.edges, edge)
		return
	case e.Op == event.Delete:
		now.Count--
	default:
		if window > 0 && (!present || e.Time > was.Time) {
			now.Timed, now.Time = true, e.Time
		}
		if n.CountRepeats {
			now.Count++
		}
	}
	if n.edges[edge] = now; present && now == was {
		n.ignored++
	}
}

func TestWindowsAndCountsMatchANaiveModelAcrossRestarts(t *testing.T) {
	const window = 60 * time.Microsecond
	full := Rules{Window: window, CountRepeats: true}
	for seed, config := range []Config{
		{Engine: engines.Default()}, {Engine: engines.Default(), Rules: Rules{Window: window}}, {Engine: engines.Default(), Rules: Rules{CountRepeats: true}},
		{Engine: engines.Default(), Rules: full}, {Engine: named(engines.Fractional), Rules: full}, {Engine: named(engines.Surplus), Rules: full},
	} {
		rules := config.Rules
		t.Run(fmt.Sprintf("%s %+v", config.Engine.Name, rules), func(t *testing.T) {
			random, model := rand.New(rand.NewPCG(uint64(seed), 0)), naive{Rules: rules, edges: map[pair]output.Stamp{}, clock: event.NoTime}
			published, got, ignored := NewLedger(), map[pair]output.Stamp{}, int64(0)
			restart := func(ledger *Ledger) *Machine {
				m, err := NewMachine(ledger, config, config.Engine.Name)
				if err != nil {
					t.Fatal(err)
				}
				m.Advance(model.clock)
				return m
			}
			m := restart(NewLedger())
			for now := range int64(6000) {
				e := event.Event{Op: event.Insert, Time: now - 100 - random.Int64N(75), U: idOf(graph.Vertex(random.IntN(9))), V: idOf(graph.Vertex(random.IntN(9)))}
				if random.IntN(3) == 0 {
					e.Op = event.Delete
				} else if random.IntN(30) == 0 {
					e.Op, e.V = event.DeleteVertex, nil
				}
				model.apply(e)
				m.Advance(e.Time)
				if m.Apply(e); random.IntN(25) > 0 {
					continue
				}
				stats := m.Close(CaughtUp)
				for e := range stats.EdgeRecords {
					published.ApplyEdge(e)
					if got[pairOf(e.From, e.To)] = e.Stamp; e.Gone {
						delete(got, pairOf(e.From, e.To))
					}
				}
				for _, c := range stats.ColourRecords {
					published.ApplyColour(&c)
				}
				if ignored += stats.Ignored; !maps.Equal(got, model.edges) || ignored != model.ignored || stats.Digest != published.Digest() {
					t.Fatalf("after event %d the output has %v and %d ignored, want %v and %d", now, got, ignored, model.edges, model.ignored)
				}
				if random.IntN(4) == 0 {
					ledger := ledgerOf(t, saved(t, m))
					if m.saver != nil && random.IntN(2) == 0 { // from the last checkpoint and the output since
						ledger, published = published, ledger
					} else if m.saver != nil {
						published = ledgerOf(t, saved(t, m))
					}
					m = restart(ledger)
				}
			}
		})
	}
}

func TestWouldExceedCountsOnlyRealGrowth(t *testing.T) {
	m := machineOn(t, NewLedger(), engines.Default(), "")
	change := func(op event.Op, ends string) event.Event {
		return event.Event{Op: op, U: []byte(ends[:1]), V: []byte(ends[1:])}
	}
	m.Apply(change(event.Insert, "ab"))
	m.Apply(change(event.Insert, "bc"))
	for name, c := range map[string]struct {
		events []event.Event
		want   bool
	}{
		"a new edge":  {[]event.Event{change(event.Insert, "cd")}, true},
		"a repeat":    {[]event.Event{change(event.Insert, "ba")}, false},
		"a self-loop": {[]event.Event{change(event.Insert, "dd")}, false},
		"a delete":    {[]event.Event{change(event.Delete, "ab")}, false},
		"a move":      {[]event.Event{change(event.Delete, "ab"), change(event.Insert, "cd")}, false},
	} {
		if got := m.WouldExceed(2, c.events); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
