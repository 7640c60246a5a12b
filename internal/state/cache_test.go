package state

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// cachedAnswers is the implicit cache as Redis would hold it.
type cachedAnswers map[string]string

func (c cachedAnswers) apply(answers []output.Answer) {
	for _, a := range answers {
		if c[string(a.Vertex)] = string(a.Digits); a.Digits == nil {
			delete(c, string(a.Vertex))
		}
	}
}

// implicitColours works every answer out from the published forests alone.
func (c *consumer) implicitColours() map[string]string {
	parents, colours := map[uint32]map[string]string{}, map[string]string{}
	for e, p := range c.edges {
		if parents[p.forest] == nil {
			parents[p.forest] = map[string]string{}
		}
		parents[p.forest][p.from] = e[1-slices.Index(e[:], p.from)]
	}
	for _, forest := range slices.Sorted(maps.Keys(parents)) {
		for v := range c.colours {
			depth := 0
			for above := parents[forest][v]; above != ""; above = parents[forest][above] {
				depth++
			}
			colours[v] += fmt.Sprint(depth % 2)
		}
	}
	return colours
}

func TestAnEpochRewritesExactlyTheAnswersThatItChanges(t *testing.T) {
	for seed, batch := range []int{1, 3, 25} {
		for _, family := range decomptest.Families(uint64(seed), 30) {
			for _, name := range []string{engines.Certified, engines.Acyclic} {
				t.Run(fmt.Sprintf("%s/%s/batch %d", name, family.Name, batch), func(t *testing.T) {
					followAnswers(t, name, family.Updates, batch)
				})
			}
		}
	}
}

func followAnswers(t *testing.T, engine string, updates []decomptest.Pair, batch int) {
	config, random := engines.Default(), rand.New(rand.NewPCG(1, 1))
	config.Name = engine
	m, c, edges, redis := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}, cachedAnswers{}
	var asked []string // the oldest first
	for some := range slices.Chunk(updates, batch) {
		for _, e := range some {
			toggle(m, edges, e)
		}
		e := m.Close(CaughtUp)
		c.take(e)
		for _, a := range e.Answers {
			if was, cached := redis[string(a.Vertex)]; !cached || was == string(a.Digits) && len(was) == e.Forests && !reshaped(m) {
				t.Fatalf("the answer of %s is touched, but was %q and is %q", a.Vertex, was, a.Digits)
			}
		}
		redis.apply(e.Answers)
		truth := c.implicitColours()
		asked = slices.DeleteFunc(asked, func(v string) bool { return truth[v] == "" })
		if v := string(idOf(graph.Vertex(1 + random.IntN(30)))); truth[v] != "" {
			if hit := m.Cache(v); hit != slices.Contains(asked, v) {
				t.Fatalf("%s is a hit: %v, with %q cached", v, hit, asked)
			}
			asked = append(slices.DeleteFunc(asked, func(other string) bool { return other == v }), v)
			asked = asked[max(len(asked)-testCached, 0):]
			redis.apply(m.TakeAnswers())
		}
		maps.DeleteFunc(truth, func(v, _ string) bool { return !slices.Contains(asked, v) })
		if !maps.Equal(redis, truth) || m.Cached() != len(truth) {
			t.Fatalf("the cache has %v and counts %d, want %v", redis, m.Cached(), truth)
		}
	}
}

func TestAnswersAreFollowedInManyForests(t *testing.T) {
	followAnswers(t, engines.Acyclic, decomptest.Shuffled(rand.New(rand.NewPCG(4, 4)), decomptest.Clique(50)), 40)
}

// reshaped reports whether the last epoch has changed which forests are in use.
func reshaped(m *Machine) bool { return !slices.Equal(m.forests, m.history[len(m.history)-1].forests) }

// cacheAll closes an epoch, and asks for the vertices from 1 to n.
func cacheAll(m *Machine, c *consumer, n graph.Vertex) cachedAnswers {
	c.take(m.Close(CaughtUp))
	for v := range n {
		m.Cache(string(idOf(v + 1)))
	}
	redis := cachedAnswers{}
	redis.apply(m.TakeAnswers())
	return redis
}

func TestABacklogDropsOnlyTheAnswersThatItChanges(t *testing.T) {
	const n = 3000
	m, err := NewMachine(NewLedger(), Config{Engine: engines.Default(), Cached: n}, "")
	if err != nil {
		t.Fatal(err)
	}
	c, edges, random := newConsumer(t), map[pair]bool{}, rand.New(rand.NewPCG(2, 2))
	planar := decomptest.Planar(random, n)
	for _, e := range planar {
		toggle(m, edges, e)
	}
	redis := cacheAll(m, c, n)
	before := maps.Clone(redis)
	for _, i := range random.Perm(len(planar))[:1100] {
		toggle(m, edges, planar[i])
	}
	e := m.Close(Behind)
	c.take(e)
	redis.apply(e.Answers)
	unchanged := c.implicitColours()
	maps.DeleteFunc(unchanged, func(v, now string) bool { return before[v] != now })
	if !maps.Equal(redis, unchanged) || len(unchanged) < n/10 || len(unchanged) > n*9/10 {
		t.Errorf("%d answers stay, and %d of %d are unchanged", len(redis), len(unchanged), n)
	}
}

func TestABacklogThatOpensAForestEmptiesTheCacheWhichThenFillsAgain(t *testing.T) {
	const n = 3000
	m, err := NewMachine(NewLedger(), Config{Engine: engines.Default(), Cached: n}, "")
	if err != nil {
		t.Fatal(err)
	}
	c, edges, planar := newConsumer(t), map[pair]bool{}, decomptest.Planar(rand.New(rand.NewPCG(2, 2)), n)
	for _, e := range planar {
		toggle(m, edges, e)
	}
	redis := cacheAll(m, c, n)
	for _, e := range decomptest.Clique(100) {
		toggle(m, edges, e)
	}
	e := m.Close(Behind)
	c.take(e)
	if redis.apply(e.Answers); len(redis) > 0 || m.Cached() > 0 {
		t.Fatalf("%d answers stay, and it counts %d", len(redis), m.Cached())
	}
	redis = cacheAll(m, c, n)
	for _, e := range planar[:500] {
		toggle(m, edges, e)
	}
	e = m.Close(CaughtUp)
	c.take(e)
	if redis.apply(e.Answers); !maps.Equal(redis, c.implicitColours()) {
		t.Error("the answers that were cached afterwards are wrong")
	}
}

func TestAnswersThatCannotBeFollowedAreDroppedAndNeverWrong(t *testing.T) {
	const n = 9000
	for _, config := range everyEngine(0) {
		m, c, edges := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
		for v := graph.Vertex(1); v < n; v++ {
			toggle(m, edges, decomptest.Pair{v, v + 1})
		}
		c.take(m.Close(CaughtUp))
		redis, random := cachedAnswers{}, rand.New(rand.NewPCG(3, 3))
		for range 60 {
			v := 1 + graph.Vertex(random.IntN(3)*n/3+random.IntN(3))
			m.Cache(string(idOf(v)))
			m.Cache(string(idOf(n - v)))
			if redis.apply(m.TakeAnswers()); len(redis) == 0 {
				t.Fatalf("%s: nothing is cached", config.Name)
			}
			toggle(m, edges, decomptest.Pair{v + 3, v + 4})
			redis.apply(m.Close(CaughtUp).Answers)
			for id, answer := range redis {
				if now := m.Colouring(id); now == nil || now.Implicit != answer {
					t.Fatalf("%s: %s is cached as %q, and is %v", config.Name, id, answer, now)
				}
			}
		}
	}
}
