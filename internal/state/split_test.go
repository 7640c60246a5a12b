package state

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/share"
)

// splitShard is one machine of a split graph, with what its records add up to.
type splitShard struct {
	*Machine
	*consumer
	config  Config
	answers map[string]string
	events  int
}

func (s *splitShard) start(l *Ledger) {
	var err error
	if s.Machine, err = NewMachine(l, s.config, s.config.Engine.Name); err != nil {
		s.t.Fatal(err)
	}
	s.answers = map[string]string{}
}

// fromOutput returns the ledger that a recovery with no checkpoint would read.
func (s *splitShard) fromOutput() *Ledger {
	l := NewLedger()
	for e, p := range s.edges {
		to := e[0]
		if to == p.from {
			to = e[1]
		}
		l.ApplyEdge(&output.Edge{From: []byte(p.from), To: []byte(to), Forest: p.forest})
	}
	for id, colour := range s.colours {
		l.ApplyColour(&output.Colour{Vertex: []byte(id), Colour: s.config.Split.Local(colour)})
	}
	return l
}

func (s *splitShard) closeEpoch() {
	s.events += s.Events()
	e := s.Close(CaughtUp)
	s.take(e)
	for _, a := range e.Answers {
		if s.answers[string(a.Vertex)] = string(a.Digits); a.Digits == nil {
			delete(s.answers, string(a.Vertex))
		}
	}
	ends := map[string]bool{}
	for edge := range s.edges {
		ends[edge[0]], ends[edge[1]] = true, true
	}
	if e.Vertices != len(ends) || e.Edges != len(s.edges) || e.Coloured != len(s.colours) || e.Digest != s.fromOutput().Digest() {
		s.t.Fatalf("stats are %+v, and the records have %d vertices, %d edges and %d colours", e.Stats, len(ends), len(s.edges), len(s.colours))
	}
	saved := map[string]uint32{}
	for c := range s.SaveColours() {
		saved[string(c.Vertex)] = c.Colour
	}
	if !maps.Equal(saved, s.colours) {
		s.t.Fatalf("a snapshot has colours %v, and the records %v", saved, s.colours)
	}
	for id, answer := range s.answers {
		if now := s.Colouring(id).Implicit; now != answer {
			s.t.Fatalf("%s is cached as %s, and is %s", id, answer, now)
		}
	}
}

func TestShardsOfASplitGraphColourItProperly(t *testing.T) {
	for _, n := range []int{1, 2, 3, 5} {
		byID := engines.Default()
		byID.IDColours = true
		for _, engine := range append(everyEngine(1), byID) {
			t.Run(fmt.Sprintf("%d/%s/ids %v", n, engine.Name, engine.IDColours), func(t *testing.T) {
				shards := make([]*splitShard, n)
				for i := range shards {
					shards[i] = &splitShard{consumer: newConsumer(t), config: Config{Engine: engine, Cached: testCached, Split: share.Split{Shard: i, Shards: n}}}
					shards[i].start(NewLedger())
				}
				churnSplit(t, shards)
			})
		}
	}
}

func churnSplit(t *testing.T, shards []*splitShard) {
	const events = 1500
	random, want, split := rand.New(rand.NewPCG(uint64(len(shards)), 1)), map[pair]bool{}, shards[0].config.Split
	for i := range events {
		u, v := idOf(graph.Vertex(random.IntN(30))), idOf(graph.Vertex(30+random.IntN(12)))
		switch roll := random.IntN(100); {
		case roll < 3:
			maps.DeleteFunc(want, func(e pair, _ bool) bool { return e[0] == string(v) || e[1] == string(v) })
			for _, s := range shards {
				s.Apply(event.Event{Op: event.DeleteVertex, U: v})
			}
		case roll < 70 == (i%500 < 250):
			want[pairOf(u, v)] = true
			shards[split.Owner(u, v)].Apply(event.Event{Op: event.Insert, U: u, V: v})
		default:
			delete(want, pairOf(u, v))
			shards[split.Owner(u, v)].Apply(event.Event{Op: event.Delete, U: v, V: u})
		}
		// The shards close and restart at different times.
		s := shards[random.IntN(len(shards))]
		if random.IntN(6) > 0 {
			continue
		}
		s.closeEpoch()
		s.Cache(string(u))
		if random.IntN(10) == 0 {
			s.restart(random.IntN(2) == 0)
		}
		checkPublishedColours(t, shards)
	}
	got, counted := map[pair]bool{}, 0
	for _, s := range shards {
		s.closeEpoch()
		counted += s.events
		for e := range s.edges {
			got[e] = true
		}
	}
	if !maps.Equal(got, want) || counted != events {
		t.Fatalf("the shards hold %d edges and count %d events, want %d and %d", len(got), counted, len(want), events)
	}
	for e := range want {
		a, b := shards[split.Class([]byte(e[0]))], shards[split.Class([]byte(e[1]))]
		if one, other := a.Colouring(e[0]), b.Colouring(e[1]); one.Colour == other.Colour || one.Implicit == other.Implicit ||
			!strings.HasPrefix(one.Implicit, strconv.Itoa(a.config.Split.Shard)+":") {
			t.Fatalf("the ends of %v have %v and %v", e, one, other)
		}
	}
}

func (s *splitShard) restart(fromCheckpoint bool) {
	ledger, err := ReadLedger(bytes.NewReader(saved(s.t, s.Machine)))
	if err != nil {
		s.t.Fatal(err)
	}
	if !fromCheckpoint {
		ledger = s.fromOutput()
	}
	s.start(ledger)
	s.closeEpoch()
}

// checkPublishedColours reads the colours as a client does, whatever epoch each shard is at.
func checkPublishedColours(t *testing.T, shards []*splitShard) {
	colourOf := func(id string) int {
		class := share.Partition([]byte(id), len(shards))
		if colour, ok := shards[class].colours[id]; ok {
			return int(colour)
		}
		return class
	}
	for i, s := range shards {
		for e := range s.edges {
			if colourOf(e[0]) == colourOf(e[1]) {
				t.Fatalf("the ends of %v, in shard %d, both have colour %d", e, i, colourOf(e[0]))
			}
		}
		for id, colour := range s.colours {
			if share.Partition([]byte(id), len(shards)) != i || int(colour)%len(shards) != i {
				t.Fatalf("shard %d gives %s colour %d", i, id, colour)
			}
		}
	}
}
