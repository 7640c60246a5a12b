package colour

import (
	"slices"

	"coppice/internal/graph"
)

const (
	// swapBudget bounds the neighbours read in search of a swap, as a multiple of
	// the degree of the vertex that needs one.
	swapBudget = 16
	// longestChain is the most vertices that displace one another in a search.
	longestChain = 48
	// effortPerUpdate is how many neighbours an update pays for searches to read.
	effortPerUpdate = 16
	// trimPerUpdate is the same for trims. A delete adds one for each colour that it may free.
	trimPerUpdate = 4
	// trimCost is the effort at which a trim starts, over the square of the colours in use.
	trimCost = 4
	// savedEffort is the most effort that can be saved up.
	savedEffort = 1 << 20
)

// searcher rations the local search, and is its scratch space. Chains and trims
// stop when the effort is spent, so they cost O(1) an update, amortised.
type searcher struct {
	effort  int
	forTrim int // effort set aside for the next trim, so that conflicts cannot starve it

	tally, swapTally []use // by shade
	trail            []move
}

// use says how a vertex's neighbours use one shade.
type use struct {
	count uint32
	last  graph.Vertex
}

// move is what it takes to undo one step of a chain.
type move struct {
	v   graph.Vertex
	was shade
}

func (s *searcher) earn() {
	s.effort = min(s.effort+effortPerUpdate, savedEffort)
	s.forTrim += trimPerUpdate
}

// separate recolours one of two neighbours, by choice the one with fewer edges.
func (x *Explicit) separate(u, v graph.Vertex) {
	if x.neighbours.Degree(v) < x.neighbours.Degree(u) {
		u, v = v, u
	}
	if x.refit(u, x.palette) {
		return
	}
	if x.neighbours.Degree(v) <= swapBudget*x.neighbours.Degree(u) && x.refit(v, x.palette) {
		return
	}
	if x.displace(u, x.palette) {
		return
	}
	x.palette = max(x.palette, x.top()) + 1
	x.paint(u, x.lowestFree(u, x.palette, &x.searcher.tally))
}

// emptyAbove moves vertices down to limit, until one will not go.
func (x *Explicit) emptyAbove(limit shade) bool {
	for x.top() > limit {
		if !x.displace(x.first[x.top()], limit) {
			return false
		}
	}
	return true
}

func (x *Explicit) trimDue() bool {
	top := int(x.top())
	return x.searcher.forTrim > trimCost*top*top
}

// trim empties the highest shades for as long as that is easy.
func (x *Explicit) trim() {
	s := &x.searcher
	forConflicts := s.effort
	s.effort = s.forTrim
	for x.top() > fewColours && s.effort > 0 {
		if !x.displace(x.first[x.top()], x.top()-1) {
			break
		}
	}
	s.effort, s.forTrim = forConflicts, min(s.effort, 0)
	x.palette = min(x.palette, max(x.top(), fewColours))
}

// displace is refit with more patience: v takes the shade of a neighbour, which
// must then find another in the same way. A chain that leads nowhere is undone.
func (x *Explicit) displace(v graph.Vertex, limit shade) bool {
	s := &x.searcher
	s.trail = s.trail[:0]
	reported, largest := len(x.changed), swapBudget*x.neighbours.Degree(v)
	for !x.refit(v, limit) {
		next := x.weakestBlocker(limit, largest)
		if next == graph.None || len(s.trail) == longestChain || s.effort <= 0 {
			for _, m := range slices.Backward(s.trail) {
				x.paint(m.v, m.was)
			}
			x.changed = x.changed[:reported]
			return false
		}
		s.trail = append(s.trail, move{v, x.shade[v]})
		x.paint(v, x.shade[next])
		v = next
	}
	return true
}

// weakestBlocker follows a failed refit. Of the neighbours that alone hold a
// shade up to limit and are not yet in the chain, it returns the one of least
// degree, if that is at most largest.
func (x *Explicit) weakestBlocker(limit shade, largest int) (weakest graph.Vertex) {
	for _, u := range x.searcher.tally[blank+1 : limit+1] {
		if u.count != 1 || x.neighbours.Degree(u.last) > largest {
			continue
		}
		if !slices.ContainsFunc(x.searcher.trail, func(m move) bool { return m.v == u.last }) {
			weakest, largest = u.last, x.neighbours.Degree(u.last)-1
		}
	}
	return weakest
}

// refit gives v a shade up to limit that no neighbour has. Failing that, it
// takes one that a single neighbour has, if that neighbour can move.
func (x *Explicit) refit(v graph.Vertex, limit shade) bool {
	if s := x.lowestFree(v, limit, &x.searcher.tally); s != blank {
		x.paint(v, s)
		return true
	}
	budget := swapBudget * x.neighbours.Degree(v)
	for s := limit; s > blank; s-- {
		if x.searcher.tally[s].count > 1 || s == x.shade[v] {
			continue
		}
		blocker := x.searcher.tally[s].last
		degree := x.neighbours.Degree(blocker)
		if degree > budget {
			continue
		}
		budget -= degree
		if other := x.lowestFree(blocker, limit, &x.searcher.swapTally); other != blank {
			x.paint(blocker, other)
			x.paint(v, s)
			return true
		}
	}
	return false
}

// lowestFree returns the lowest shade up to limit that neither v nor a neighbour
// has, or blank. It leaves the neighbours' use of each shade in tally.
func (x *Explicit) lowestFree(v graph.Vertex, limit shade, tally *[]use) shade {
	uses := graph.Extend((*tally)[:0], max(limit, x.top()))
	*tally = uses
	x.searcher.effort -= x.neighbours.Degree(v)
	for _, neighbour := range x.neighbours.Of(v) {
		u := &uses[x.shade[neighbour]]
		u.count++
		u.last = neighbour
	}
	for s := blank + 1; s <= limit; s++ {
		if uses[s].count == 0 && s != x.shade[v] {
			return s
		}
	}
	return blank
}
