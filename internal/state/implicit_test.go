package state

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/url"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
	"coppice/internal/graph"
)

// answersOf returns the implicit colours that a way of asking gives to the vertices from 1 to n.
func answersOf(n graph.Vertex, ask func(id string) *Colouring) map[string]string {
	answers := map[string]string{}
	for v := range n {
		if c := ask(string(idOf(v + 1))); c != nil {
			answers[string(idOf(v+1))] = c.Implicit
		}
	}
	return answers
}

// A twin without the option is the oracle for the epochs of digits.
func TestIDsStandInExactlyWhileTheyAreFewer(t *testing.T) {
	const vertices = 24
	for _, config := range everyEngine(0) {
		t.Run(config.Name, func(t *testing.T) {
			twin, random := machineOn(t, NewLedger(), config, ""), rand.New(rand.NewPCG(7, 7))
			config.IDColours = true
			m, edges, twinEdges, redis := machineOn(t, NewLedger(), config, ""), map[pair]bool{}, map[pair]bool{}, cachedAnswers{}
			_, parented := m.engine.(decomp.Parented)
			var past []map[string]string
			var byID []bool
			crossings := map[bool]int{}
			for _, e := range decomptest.Tides(random, vertices, 4000) {
				toggle(twin, twinEdges, e)
				if toggle(m, edges, e); random.IntN(6) > 0 {
					continue
				}
				twin.Close(CaughtUp)
				epoch, cachedBefore := m.Close(CaughtUp), maps.Clone(redis)
				ids := epoch.Vertices > 0 && math.Pow(2, float64(epoch.Forests)) >= float64(epoch.Vertices)
				want := answersOf(vertices, twin.Colouring)
				for id := range want {
					if ids {
						want[id] = "@" + url.QueryEscape(id)
					}
				}
				if got := answersOf(vertices, m.Colouring); !maps.Equal(got, want) {
					t.Fatalf("with %d forests the answers are %v, want %v", epoch.Forests, got, want)
				}
				if len(byID) > 0 && byID[len(byID)-1] != ids {
					crossings[ids]++
				} else if ids && len(epoch.Answers) > len(cachedBefore)-m.Cached() {
					t.Fatalf("an epoch of ids rewrites %q", epoch.Answers)
				}
				past, byID = append(past, want), append(byID, ids)

				redis.apply(epoch.Answers)
				for id := range cachedBefore {
					if (ids || parented) && redis[id] != want[id] {
						t.Fatalf("%s is cached as %q, want %q", id, redis[id], want[id])
					}
				}
				m.Cache(string(idOf(graph.Vertex(1 + random.IntN(vertices)))))
				redis.apply(m.TakeAnswers())
				for id, answer := range redis {
					if answer != want[id] {
						t.Fatalf("%s is cached as %q, and is %q", id, answer, want[id])
					}
				}
				for back := 1; back <= min(Remembered, len(past)-1); back++ {
					if then := len(past) - 1 - back; byID[then] || parented {
						wantRecalled(t, m, vertices, back, past[then])
					}
				}
			}
			if min(crossings[true], crossings[false]) < 5 {
				t.Errorf("the threshold was crossed only %v times", crossings)
			}
		})
	}
}

func wantRecalled(t *testing.T, m *Machine, vertices graph.Vertex, back int, want map[string]string) {
	t.Helper()
	got := answersOf(vertices, func(id string) *Colouring {
		c, _ := m.Recall(id, back)
		return c
	})
	if !maps.Equal(got, want) {
		t.Fatalf("%d epochs back the answers are %v, want %v", back, got, want)
	}
}

// digitCounter counts the forests that queries read.
type digitCounter struct {
	decomp.Engine
	read int
}

func (c *digitCounter) Digit(v graph.Vertex, forest uint32) byte {
	c.read++
	return c.Engine.Digit(v, forest)
}

func TestAQueryReadsFewerThanLogNForestsAtAnyArboricity(t *testing.T) {
	const logN = 8
	config := engines.Default()
	config.IDColours = true
	m, edges := machineOn(t, NewLedger(), config, ""), map[pair]bool{}
	counter, most := &digitCounter{Engine: m.engine}, 0
	m.engine = counter
	for v := graph.Vertex(1000); v < 1000+1<<logN-64; v += 2 {
		toggle(m, edges, decomptest.Pair{v, v + 1})
	}
	for _, e := range decomptest.Clique(64) {
		toggle(m, edges, e)
		m.Close(CaughtUp)
		counter.read = 0
		m.Colouring(string(idOf(1)))
		most = max(most, counter.read)
	}
	if got := fmt.Sprint(most, len(m.forests) >= 32); got != fmt.Sprint(logN-1, true) {
		t.Errorf("a query read up to %d of %d forests", most, len(m.forests))
	}
}
