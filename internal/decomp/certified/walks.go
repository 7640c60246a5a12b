package certified

import "coppice/internal/graph"

// Most of the engine's time on a large graph goes in walks to a root, a cache miss
// or two at each step. This file keeps them short, and overlaps their misses.

const (
	// tooDeep is the length of a walk after which its tree is pruned.
	tooDeep = 24
	// cachedForests is the number of vertices below which walks are not worth taking twice.
	cachedForests = 1 << 17
)

// walk is a climb from a vertex to its root.
type walk struct {
	from          graph.Vertex
	forest, depth int32
}

// prune moves one edge of the longest recent walk to a much shallower forest,
// unless that walk was an exception.
// Low forests fill first, and a random tree that spans n vertices is about √n
// deep. A cut high on a long walk shortens many others, so few are needed.
func (e *Engine) prune() {
	v, deep, steps := e.longest.from, int(e.longest.forest), min(e.longest.depth, 4*tooDeep)
	if e.longest = (walk{}); e.Forests[deep].Depth() < tooDeep/2 {
		return
	}
	e.shallower = e.shallower[:0]
	for f := e.open - 1; f >= 0; f-- {
		if 2*e.Forests[f].Depth() <= e.Forests[deep].Depth() {
			e.shallower = append(e.shallower, f)
		}
	}
	if len(e.shallower) == 0 {
		return
	}
	for step := range steps {
		above := e.Parent(v, deep)
		if above == graph.None || step >= steps/2 && e.moveToShallower(v, above, deep) {
			return
		}
		v = above
	}
}

func (e *Engine) moveToShallower(tail, head graph.Vertex, deep int) bool {
	firstFree := int(e.Node(tail).Free)
	for _, f := range e.shallower {
		if f < firstFree {
			break
		}
		if e.Parent(tail, f) != graph.None {
			continue
		}
		if root, _ := e.Root(head, f); root != tail {
			e.Cut(tail, deep)
			e.Link(tail, head, f)
			e.fillGaps()
			return true
		}
	}
	return false
}

// Prefetch implements decomp.Prefetcher. After the rows of the updates' ends, it
// takes the walks that the inserts will most likely need, all in step.
func (e *Engine) Prefetch(updates []graph.Update) {
	if e.Store.Prefetch(updates); e.Limit() < cachedForests || len(updates) == 1 {
		return
	}
	e.witnesses.Prefetch(updates)
	walks := e.ahead[:0]
	for _, up := range updates {
		if up.Insert && int(max(up.U, up.V)) < e.Limit() {
			walks = e.appendLikelyWalk(walks, up.U, up.V)
		}
	}
	e.ahead = walks
	for range 3 * tooDeep {
		left := 0
		for _, w := range walks {
			w.from = e.Parent(w.from, int(w.forest))
			walks[left] = w
			left += int(min(w.from, 1))
		}
		walks = walks[:left]
	}
}

func (e *Engine) appendLikelyWalk(walks []walk, u, v graph.Vertex) []walk {
	u, v = e.ByBurden(u, v)
	tail := e.Node(u)
	f := int(tail.Free)
	if tail.IsLeaf(f) {
		return walks
	}
	return append(walks, walk{from: v, forest: int32(f)})
}
