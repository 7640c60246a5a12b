package acyclic

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/graph"
)

var searchWidely = flag.Bool("search", false, "try the adversaries at more sizes and arboricities")

// An adversary keeps a graph that is α trees, and so as tight as can be, and moves one edge at a
// time. It sees the engine's state, and takes the best of several moves.
type adversary struct {
	*Engine
	random  *rand.Rand
	trees   []tree
	present map[decomptest.Pair]bool
	tactic  tactic
}

// In a tree, each vertex hangs from one that comes before it in the order.
type tree struct{ order, parents []graph.Vertex }

type tactic struct {
	name string
	// parent returns a position before i.
	parent func(r *rand.Rand, i int) int
	// worth rates an edge whose head will become a sink. Without it the moves are random.
	worth func(e *Engine, tail, head graph.Vertex) int
}

func anywhere(r *rand.Rand, i int) int { return r.IntN(i) }
func nearby(r *rand.Rand, i int) int   { return i - 1 - r.IntN(min(i, 8)) }

// bushy makes a balanced tree in which each vertex has about eight children.
func bushy(r *rand.Rand, i int) int { return min(i/8+r.IntN(2), i-1) }

// onSpine makes a long path, and hangs seven leaves from each of its vertices.
func onSpine(r *rand.Rand, i int) int {
	if i%8 == 0 {
		return i - 8
	}
	return 8 * r.IntN(i/8+1)
}

// fire prefers the insert that overfills the most vertices, and failing that, fills the fullest.
func fire(e *Engine, tail, head graph.Vertex) int {
	worth := int(e.Node(tail).Out)
	for _, v := range append([]graph.Vertex{tail}, e.Out(head)...) {
		if v != graph.None && int(e.Node(v).Out) == e.capacity() {
			worth += 2 * e.capacity()
		}
	}
	return worth
}

// hoard fills vertices and keeps them from overflowing, so that a cascade finds much to spread through.
func hoard(e *Engine, tail, head graph.Vertex) (worth int) {
	for _, v := range append([]graph.Vertex{tail}, e.Out(head)...) {
		if out := int(e.Node(v).Out); v != graph.None && out < e.capacity() {
			worth += 1 + out
		} else if v != graph.None {
			worth -= e.capacity()
		}
	}
	return worth
}

// turn prefers the insert that itself flips the most.
func turn(e *Engine, tail, head graph.Vertex) int {
	return int(e.Node(head).Out) + fire(e, tail, head)/2
}

func tactics() (all []tactic) {
	shapes := []tactic{{name: "random", parent: anywhere}, {name: "deep", parent: nearby}, {name: "bushy", parent: bushy}, {name: "spine", parent: onSpine}}
	for _, shape := range shapes {
		for _, aim := range []tactic{{name: "blind"}, {name: "fire", worth: fire}, {name: "hoard", worth: hoard}, {name: "turn", worth: turn}} {
			all = append(all, tactic{shape.name + "/" + aim.name, shape.parent, aim.worth})
		}
	}
	return all
}

func newAdversary(tactic tactic, n, alpha, spare int) *adversary {
	a := &adversary{Engine: New(alpha), random: rand.New(rand.NewPCG(5, 5)), present: map[decomptest.Pair]bool{}, tactic: tactic}
	a.spare = spare
	for range alpha {
		t := tree{parents: make([]graph.Vertex, n)}
		for _, v := range a.random.Perm(n) {
			t.order = append(t.order, graph.Vertex(v+1))
		}
		a.trees = append(a.trees, t)
		for i := 1; i < n; i++ {
			a.hang(t, i, t.order[tactic.parent(a.random, i)])
		}
	}
	return a
}

// hang gives the vertex at a position another parent, or none if another tree has that edge.
func (a *adversary) hang(t tree, i int, parent graph.Vertex) {
	v := t.order[i]
	if old := t.parents[i]; old != graph.None {
		a.Delete(v, old)
		delete(a.present, decomptest.PairOf(v, old))
	}
	if t.parents[i] = graph.None; !a.present[decomptest.PairOf(v, parent)] {
		a.Insert(v, parent)
		t.parents[i], a.present[decomptest.PairOf(v, parent)] = parent, true
	}
	a.Changes()
}

func (a *adversary) move() {
	const choices = 16
	t := a.trees[a.random.IntN(len(a.trees))]
	best, position, parent := math.MinInt, 0, graph.None
	for range choices {
		i := 1 + a.random.IntN(len(t.order)-1)
		above := t.order[a.tactic.parent(a.random, i)]
		if a.tactic.worth == nil || int(max(above, t.order[i])) >= a.Limit() {
			position, parent = i, above
			break
		}
		tail, head := t.order[i], above
		if a.Degree(tail)-1 > a.Degree(head) {
			tail, head = head, tail
		}
		if worth := a.tactic.worth(a.Engine, tail, head); worth > best {
			best, position, parent = worth, i, above
		}
	}
	a.hang(t, position, parent)
}

// cost is what an update takes, on average.
type cost struct{ flips, overflows, steps float64 }

// attack makes as many moves as the graph has edges, and measures as many again.
func attack(t *testing.T, tactic tactic, n, alpha, spare int) cost {
	a := newAdversary(tactic, n, alpha, spare)
	for range n * alpha {
		a.move()
	}
	before, updates, steps := a.work, a.reviewer.updates, a.Work()
	for range n * alpha {
		a.move()
	}
	if a.AlphaMax() != alpha {
		t.Fatalf("%s has raised the bound from %d to %d", tactic.name, alpha, a.AlphaMax())
	}
	each := func(count int) float64 { return float64(count) / float64(a.reviewer.updates-updates) }
	return cost{each(a.work.flips - before.flips), each(a.work.overflows - before.overflows), each(a.Work() - steps)}
}

// worstAttack returns the tactic that gets the most flips, with its cost.
func worstAttack(t *testing.T, n, alpha, spare int) (worst tactic, most cost) {
	for _, tactic := range tactics() {
		if c := attack(t, tactic, n, alpha, spare); c.flips > most.flips {
			worst, most = tactic, c
		}
	}
	return worst, most
}

func TestTheLowerOutDegreeCostsFewFlips(t *testing.T) {
	sizes, alphas := []int{500}, []int{1, 3}
	if *searchWidely {
		sizes, alphas = []int{300, 3000, 30_000}, []int{1, 2, 4}
	}
	for _, alpha := range alphas {
		for _, n := range sizes {
			tactic, ours := worstAttack(t, n, alpha, 0)
			_, papers := worstAttack(t, n, alpha, 1)
			t.Logf("α = %d, %d vertices: %.2f flips an update by %s, and %.2f with d = 2α + 2", alpha, n, ours.flips, tactic.name, papers.flips)
			if ours.flips > 1.5*papers.flips {
				t.Errorf("α = %d, %d vertices: %+v, and %+v with d = 2α + 2", alpha, n, ours, papers)
			}
		}
	}
}

func TestCascadesDoNotGrowWithTheGraph(t *testing.T) {
	const small, large, alpha = 300, 30_000, 1
	tactic := tactic{"bushy/fire", bushy, fire}
	few, many := attack(t, tactic, small, alpha, 0), attack(t, tactic, large, alpha, 0)
	t.Logf("%s: %+v to %+v", tactic.name, few, many)
	if min(few.overflows, many.overflows) < 0.1 {
		t.Error("hardly any update starts a cascade")
	}
	if allowed := math.Log(large) / math.Log(small); many.steps > allowed*few.steps {
		t.Errorf("work grows more than %.1f times", allowed)
	}
}
