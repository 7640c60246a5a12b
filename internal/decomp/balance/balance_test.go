package balance

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
	"coppice/internal/oracle"
)

type explicit struct{}

func (explicit) Visit(graph.Vertex)  {}
func (explicit) Touch(graph.EdgeID)  {}
func (explicit) Loaded(graph.Vertex) {}

func toggle(o *Orientation, p decomptest.Pair) {
	if e := o.Edges().Find(p[0], p[1]); e != graph.NoEdge {
		o.Delete(e)
	} else {
		o.Insert(p[0], p[1])
	}
}

// check recounts everything from the copies, and returns the largest load.
func check(t *testing.T, o *Orientation) int {
	t.Helper()
	loads, outs := make([]int, o.Limit()), make([]int, o.Limit())
	for id, e := range o.Edges().All() {
		if total := o.Copies(id, e.From) + o.Copies(id, e.To); total != o.Gamma() {
			t.Fatalf("edge %v has %d copies", e, total)
		}
		for _, tail := range []graph.Vertex{e.From, e.To} {
			copies, head := o.Copies(id, tail), e.Other(tail)
			listed := slices.ContainsFunc(o.Out(tail), func(out Out) bool { return out.Head == head && out.Edge() == id })
			if copies < 0 || listed != (copies > 0) {
				t.Fatalf("%d→%d has %d copies, and listed is %v", tail, head, copies, listed)
			}
			if drop := o.Load(tail) - o.Load(head); copies > 0 && drop > o.Eta() {
				t.Fatalf("%d→%d is invalid: the load drops by %d", tail, head, drop)
			}
			loads[tail] += copies
			outs[tail] += min(copies, 1)
		}
	}
	for v := range graph.Vertex(o.Limit()) {
		if o.Load(v) != loads[v] || len(o.Out(v)) != outs[v] {
			t.Fatalf("vertex %d has load %d on %d edges, want %d on %d", v, o.Load(v), len(o.Out(v)), loads[v], outs[v])
		}
	}
	return slices.Max(loads)
}

func arboricity(o *Orientation) int {
	var edges []oracle.Edge
	for _, e := range o.Edges().All() {
		edges = append(edges, oracle.Edge{U: int(e.From), V: int(e.To)})
	}
	return oracle.Arboricity(edges)
}

func TestEveryCopyStaysValidAndLoadsBounded(t *testing.T) {
	const epsilon = 0.1
	for _, c := range []struct{ gamma, eta int }{{1, 1}, {7, 1}, {400, 1}, {64, 4}, {1000, 16}} {
		for _, family := range decomptest.Families(uint64(c.gamma), 18) {
			t.Run(fmt.Sprint(family.Name, c), func(t *testing.T) {
				o := New(c.gamma, c.eta, explicit{})
				for _, p := range family.Updates {
					toggle(o, p)
					steps := math.Log(float64(o.Limit())) / math.Log1p(epsilon)
					bound := (1+epsilon)*float64(arboricity(o)*c.gamma) + float64(c.eta)*steps
					if most := check(t, o); float64(most) > bound {
						t.Fatalf("a load of %d is above %.1f", most, bound)
					}
				}
			})
		}
	}
}

func TestDoublingRepairsWhatItInvalidates(t *testing.T) {
	for _, family := range decomptest.Families(3, 30) {
		o := New(3, 1, explicit{})
		for i, p := range family.Updates {
			if toggle(o, p); i%40 == 39 && o.Gamma() < 300 {
				o.Double()
			}
			check(t, o)
		}
		if o.Gamma() < 24 {
			t.Errorf("%s: γ is only %d", family.Name, o.Gamma())
		}
	}
}

func TestCopiesMoveInBulk(t *testing.T) {
	o := New(1<<16, 1, explicit{})
	for _, p := range decomptest.Clique(5) {
		toggle(o, p)
	}
	before := o.Work
	o.Insert(1, 6)
	if work := o.Work - before; work > 10 {
		t.Errorf("hanging a leaf from a clique took %d steps", work)
	}
}
