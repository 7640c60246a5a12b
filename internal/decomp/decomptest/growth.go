package decomptest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

// Ring returns a cycle on n vertices, in order, with each vertex joined to the
// reach after it.
func Ring(n, reach int) []Pair {
	var edges []Pair
	for v := range n {
		for ahead := 1; ahead <= reach; ahead++ {
			edges = append(edges, Pair{graph.Vertex(v + 1), graph.Vertex((v+ahead)%n + 1)})
		}
	}
	return edges
}

// CheckGrowth fails the test if, on a long path or a long cycle, the work of an
// update or of a colour query grows faster than log² n from a thousand vertices to a
// hundred thousand. Linear work would grow a hundredfold, and this allows under three.
func CheckGrowth(t *testing.T, fresh func() decomp.Counted) {
	const small, large = 1000, 100_000
	allowed := math.Pow(math.Log(large)/math.Log(small), 2)
	for name, shape := range map[string]func(n int) []Pair{
		"path":  func(n int) []Pair { return Ring(n, 1)[1:] },
		"cycle": func(n int) []Pair { return Ring(n, 1) },
	} {
		update0, query0 := countWork(fresh(), shape(small))
		update1, query1 := countWork(fresh(), shape(large))
		t.Logf("%s: %.0f to %.0f steps an update, %.1f to %.1f a query", name, update0, update1, query0, query1)
		if update1 > allowed*update0 || query1 > allowed*query0 || query0 == 0 {
			t.Errorf("%s: work grows more than %.1f times", name, allowed)
		}
	}
}

// countWork builds the graph, and returns the mean work of cutting and rejoining it
// at random, and of asking for colours in between.
func countWork(e decomp.Counted, edges []Pair) (update, query float64) {
	var forests uint32
	drain := func() {
		for _, p := range e.Changes() {
			forests = max(forests, p.Forest+1)
		}
	}
	for _, p := range edges {
		e.Insert(p[0], p[1])
		drain()
	}
	random, rounds := rand.New(rand.NewPCG(1, 1)), len(edges)/10
	start, queried := e.Work(), 0
	for range rounds {
		p := edges[random.IntN(len(edges))]
		e.Delete(p[0], p[1])
		e.Insert(p[1], p[0])
		drain()
		v, before := edges[random.IntN(len(edges))][0], e.Work()
		for forest := range forests {
			e.Digit(v, forest)
		}
		queried += e.Work() - before
	}
	return float64(e.Work()-start-queried) / float64(2*rounds), float64(queried) / float64(rounds)
}

// CheckStepGrowth is CheckGrowth for the updates that take some rare steps, which a path and a cycle
// never call for. fresh returns an engine, and how often it has taken each step so far.
//
// Dense groups come and go among a few vertices, which are spread round a long cycle. It compares
// the median work of the updates that take a step, as amortised searches fall on a few of them.
func CheckStepGrowth(t *testing.T, fresh func() (e decomp.Counted, taken func() map[string]int)) {
	const small, large, enough = 500, 30_000, 10
	allowed := math.Pow(math.Log(large)/math.Log(small), 2)
	few, many := workByStep(small, fresh), workByStep(large, fresh)
	for step := range few {
		if min(len(few[step]), len(many[step])) < enough {
			t.Errorf("%s: only %d and %d updates take it", step, len(few[step]), len(many[step]))
			continue
		}
		before, after := median(few[step]), median(many[step])
		t.Logf("%s: %d to %d steps, in %d and %d updates", step, before, after, len(few[step]), len(many[step]))
		if float64(after) > allowed*float64(before) {
			t.Errorf("%s: work grows more than %.1f times", step, allowed)
		}
	}
}

// workByStep returns the work of each update that takes a step.
func workByStep(n int, fresh func() (decomp.Counted, func() map[string]int)) map[string][]int {
	const crowd, updates = 28, 12_000
	e, taken := fresh()
	for _, p := range Ring(n, 1) {
		e.Insert(p[0], p[1])
		e.Changes()
	}
	work, present, counts := map[string][]int{}, map[Pair]bool{}, taken()
	for step := range counts {
		work[step] = nil
	}
	for _, p := range Tides(rand.New(rand.NewPCG(2, 2)), crowd, updates) {
		u, v, before := p[0]*graph.Vertex(n/crowd), p[1]*graph.Vertex(n/crowd), e.Work()
		if present[PairOf(u, v)] = !present[PairOf(u, v)]; present[PairOf(u, v)] {
			e.Insert(u, v)
		} else {
			e.Delete(u, v)
		}
		e.Changes()
		for step, count := range taken() {
			if count > counts[step] {
				work[step] = append(work[step], e.Work()-before)
			}
			counts[step] = count
		}
	}
	return work
}

func median(values []int) int { return slices.Sorted(slices.Values(values))[len(values)/2] }
