package surplus

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
	"coppice/internal/graph"
)

// checkSchedule checks that each copy holds the edges that it should, in the forests on record.
func checkSchedule(t *testing.T, e *Engine) {
	t.Helper()
	check := func(c *copyOf, edges []graph.EdgeID, recorded func(*graph.Edge) uint16) {
		checkForests(t, c.forests)
		if held := c.rounding.Fractional().Edges().Len(); held != len(edges) {
			t.Fatalf("the copy with limit %d holds %d edges, not %d", c.limit, held, len(edges))
		}
		for _, id := range edges {
			edge := e.edges.At(id)
			own := c.rounding.Find(c.names.number(edge.From), c.names.number(edge.To))
			if own == graph.NoEdge || c.forestOf(own) != int(recorded(edge)) {
				t.Fatalf("the copy with limit %d disagrees about %+v", c.limit, edge)
			}
		}
	}
	check(e.active, e.backlog.edges, func(edge *graph.Edge) uint16 { return edge.Forest })
	if e.next != nil {
		check(e.next, e.backlog.edges[:e.backlog.taken], func(edge *graph.Edge) uint16 { return edge.Flags })
	}
}

// flicker inserts and deletes an edge above the tests' other vertices, to let time pass.
func flicker(updates int) []decomptest.Pair {
	return slices.Repeat([]decomptest.Pair{{98, 99}}, updates)
}

func TestBoundsHoldAcrossSwitches(t *testing.T) {
	t.Parallel()
	ups, downs := 0, 0
	for seed, gamma := range []int{16, 64} { // a given γ starts at a limit that small graphs exceed
		for _, family := range decomptest.Families(uint64(seed), 24) {
			t.Run(fmt.Sprint(family.Name, gamma), func(t *testing.T) {
				// The clique comes and goes among the family's updates, so that both copies see them.
				clique, third := shifted(decomptest.Clique(12), 40), len(family.Updates)/3
				e := run(t, gamma, 0, slices.Concat(family.Updates[:third], clique, family.Updates[third:2*third],
					clique, flicker(leastCalm-10), family.Updates[2*third:], flicker(leastCalm+10)))
				ups, downs = ups+e.ups, downs+e.downs
			})
		}
	}
	if ups < 6 || downs < 6 {
		t.Errorf("the limit went up %d times and down %d", ups, downs)
	}
}

// drive toggles edges, and returns the mean work of an update.
func drive(e *Engine, updates []decomptest.Pair) int {
	start := e.Work()
	for _, p := range updates {
		if e.edges.Find(p[0], p[1]) == graph.NoEdge {
			e.Insert(p[0], p[1])
		} else {
			e.Delete(p[0], p[1])
		}
		e.Changes()
	}
	return (e.Work() - start) / len(updates)
}

func shifted(edges []decomptest.Pair, by graph.Vertex) (moved []decomptest.Pair) {
	for _, p := range edges {
		moved = append(moved, decomptest.Pair{p[0] + by, p[1] + by})
	}
	return moved
}

func TestSchedulerFollowsTheArboricity(t *testing.T) {
	t.Parallel()
	e := New(epsilon, rounding.DefaultGamma, 0)
	var present []decomptest.Pair
	for _, n := range []int{4, 24, 40, 72, 30, 6, 40, 2} {
		// Turn the last clique into Kn, whose arboricity is n/2.
		clique := decomptest.Clique(n)
		drive(e, slices.DeleteFunc(slices.Concat(present, clique), func(p decomptest.Pair) bool {
			return slices.Contains(present, p) && slices.Contains(clique, p)
		}))
		present = clique
		drive(e, flicker(2*(len(clique)+leastCalm)))
		if alpha, limit := n/2, e.active.limit; limit < alpha-1 || limit > max(4*alpha-1, practicalLimit) || e.next != nil {
			t.Errorf("at α = %d the limit is %d (filling another copy: %t)", alpha, limit, e.next != nil)
		}
		checkSchedule(t, e)
		if eta := e.active.rounding.Fractional().Eta(); eta != etaPerLimit*e.active.limit {
			t.Errorf("η is %d with a limit of %d", eta, e.active.limit)
		}
	}
}

func TestBuildingACopyIsSpreadOut(t *testing.T) {
	t.Parallel()
	e := New(epsilon, rounding.DefaultGamma, 0)
	sparse := shifted(decomptest.Planar(rand.New(rand.NewPCG(1, 2)), 1000), 100)
	drive(e, sparse)
	clique, wait := decomptest.Clique(40), flicker(len(sparse))
	held := map[*copyOf]int{e.active: len(sparse)}
	for _, p := range slices.Concat(clique, wait, clique, wait) {
		drive(e, []decomptest.Pair{p})
		for _, c := range []*copyOf{e.active, cmp.Or(e.next, e.active)} {
			edges := c.rounding.Fractional().Edges().Len()
			if edges > held[c]+pace {
				t.Fatalf("a copy went from %d edges to %d in one update", held[c], edges)
			}
			held[c] = edges
		}
	}
	if e.ups == 0 || e.downs == 0 {
		t.Errorf("the limit went up %d times and down %d", e.ups, e.downs)
	}
}

func TestAPassingPeakCausesNoSwitch(t *testing.T) {
	t.Parallel()
	e := New(epsilon, rounding.DefaultGamma, 0)
	drive(e, shifted(decomptest.Ring(4000, 1), 100))
	clique := decomptest.Clique(2*practicalLimit + 3)
	if drive(e, clique); e.next == nil {
		t.Fatal("the clique called for no other copy")
	}
	if drive(e, slices.Concat(clique, flicker(4000))); e.ups+e.downs > 0 || e.next != nil {
		t.Errorf("%d switches (filling another copy: %t)", e.ups+e.downs, e.next != nil)
	}
}

func TestEdgesThatHaveGoneCostNothing(t *testing.T) {
	t.Parallel()
	const gone = 90_000
	var disjoint []decomptest.Pair
	for v := range graph.Vertex(gone) {
		disjoint = append(disjoint, decomptest.Pair{2*v + 1, 2*v + 2})
	}
	fresh, used := New(epsilon, rounding.DefaultGamma, 0), New(epsilon, rounding.DefaultGamma, 0)
	drive(used, slices.Concat(disjoint, disjoint))
	for _, n := range []int{8, 36} { // K36 makes the limit go up and down
		clique := shifted(decomptest.Clique(n), 2*gone-40)
		tides := slices.Repeat(slices.Concat(clique, clique, flicker(2*leastCalm)), 3)
		want := drive(fresh, tides)
		if got := drive(used, tides); got > want*5/4 {
			t.Errorf("K%d takes %d steps an update, and %d in a fresh engine", n, got, want)
		}
	}
	if size := used.active.rounding.Fractional().Limit(); used.downs < 3 || size > 40 {
		t.Errorf("after %d steps down, a copy has room for %d vertices", used.downs, size)
	}
}

func TestInsertsAloneBringTheLimitDown(t *testing.T) {
	t.Parallel()
	fresh, used := New(epsilon, rounding.DefaultGamma, 0), New(epsilon, rounding.DefaultGamma, 0)
	// The ring stays, so there are always more edges than updates since the peak.
	ring, clique := shifted(decomptest.Ring(2000, 1), 100), decomptest.Clique(60)
	drive(fresh, ring)
	drive(used, slices.Concat(ring, clique, flicker(2000)))
	peak := used.active.limit
	drive(used, clique)
	inserts := shifted(decomptest.Trees(rand.New(rand.NewPCG(1, 2)), 8000, 2, 50), 3000)
	early, late := inserts[:len(inserts)/2], inserts[len(inserts)/2:]
	drive(fresh, early)
	drive(used, early)
	want := drive(fresh, late)
	got := drive(used, late)
	if peak < 30 || used.active.limit != fresh.active.limit || got > want*5/4 {
		t.Errorf("the limit went from %d to %d, with %d steps an insert; a fresh engine has %d, with %d",
			peak, used.active.limit, got, fresh.active.limit, want)
	}
}
