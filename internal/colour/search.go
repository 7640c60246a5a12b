package colour

import (
	"math"

	"coppice/internal/graph"
)

const (
	// maxBulk is the degree above which all vertices count as equally hard to move.
	maxBulk = 1000
	// heatBulk is added to the bulk that heat multiplies, so small vertices heat up too.
	heatBulk = 50
	// barred outweighs any neighbours. A shade of this weight is taken only if all are.
	barred = 1 << 50
)

// search is the scratch space of refit.
type search struct {
	waiting []graph.Vertex // evicted, and blank until their turn
	trail   []Change       // each vertex that the search has moved, once
	weights []uint64       // by shade, of one vertex's neighbours
	last    []graph.Vertex // by shade, the last of those neighbours
	draws   uint64         // seeds the noise
}

func bulkOf(degree int) uint16 { return uint16(1 + min(degree, maxBulk)) }

// weight guesses how hard a vertex is to move. It is never 0.
func (v vertex) weight() uint64 {
	return uint64(v.bulk) + uint64(v.heat)*(uint64(v.bulk)+heatBulk)
}

// refit looks for another way to colour v and those around it, in which v has a
// shade up to palette, and not a shunned one. No other vertex rises above the
// palette. It gives up, and changes no shade, after about effort work or if it
// would add more than moves to the epoch's recolourings.
//
// A vertex takes the shade whose holders among its neighbours weigh least, and
// evicts them to do the same in their turn. Each eviction makes a vertex heavier,
// which drives the search out of cycles and round the graph's hard core.
func (x *Explicit) refit(v graph.Vertex, palette Shade, effort, moves int, shunned ...Shade) bool {
	s := &x.search
	s.waiting, s.trail = s.waiting[:0], s.trail[:0]
	x.evict(v)
	placed, deadline := 0, x.work+effort
	// Some vertices come back to their old shades, so the trail may outgrow moves for a while.
	for ; placed < len(s.waiting) && x.work < deadline && len(s.trail)/2 <= moves; placed++ {
		if next := s.waiting[placed]; next == v {
			x.place(next, palette, shunned)
		} else {
			x.place(next, palette, nil)
		}
	}
	if needed := x.rewind(); placed < len(s.waiting) || needed > moves {
		return false
	}
	for _, step := range s.trail {
		if step.Now != step.Was {
			x.paint(step.Vertex, step.Now)
		}
	}
	return true
}

func (x *Explicit) evict(v graph.Vertex) {
	s, at := &x.search, &x.vertices[v]
	if at.flags&trailed == 0 {
		at.flags |= trailed
		s.trail = append(s.trail, Change{Vertex: v, Was: at.shade})
	}
	at.shade, at.heat = blank, min(at.heat, math.MaxUint8-1)+1
	s.waiting = append(s.waiting, v)
}

// place gives v the lightest shade, and evicts the neighbours that hold it.
func (x *Explicit) place(v graph.Vertex, palette Shade, shunned []Shade) {
	set, weights := x.survey(v, palette)
	for _, s := range shunned {
		weights[s] = barred
	}
	s := x.lightest(weights)
	x.vertices[v].shade = s
	switch last := x.search.last[s]; weights[s] {
	case 0:
	case x.vertices[last].weight():
		x.evict(last) // it is the only one, so the set need not be read again
	default:
		if weights[s] >= barred {
			set = x.visit(v) // a hub's survey leaves these out
		}
		for _, w := range set {
			if x.vertices[w].shade == s {
				x.evict(w)
			}
		}
	}
}

// survey weighs v's neighbours, and returns those that it read.
func (x *Explicit) survey(v graph.Vertex, palette Shade) (set []graph.Vertex, weights []uint64) {
	if x.vertices[v].flags&tallied != 0 {
		if h := x.hubs.of(v); h.listed(palette) >= 2 {
			return x.surveyHub(h, palette)
		}
	}
	set = x.visit(v)
	return set, x.weigh(set, palette)
}

// weigh returns the weight of a set's vertices in each shade up to palette.
func (x *Explicit) weigh(set []graph.Vertex, palette Shade) []uint64 {
	vertices, above := x.vertices, palette+1
	weights, last := graph.Extend(x.search.weights[:0], above), graph.Extend(x.search.last, above)
	for _, w := range set {
		at := vertices[w]
		s := min(at.shade, above)
		weights[s] += at.weight()
		last[s] = w
	}
	x.search.weights, x.search.last = weights, last
	x.work += int(palette)
	return weights[:above]
}

// lightest returns the lowest free shade, or else the lightest once each weight
// has been raised by up to a quarter, at random.
func (x *Explicit) lightest(weights []uint64) (best Shade) {
	const multiplier = 6364136223846793005 // of Knuth's linear congruential generator
	x.search.draws++
	noise, least := graph.Mix(x.search.draws), uint64(math.MaxUint64)
	for s := 1; s < len(weights) && least > 0; s++ {
		noise = noise*multiplier + 1
		if w := weights[s] * (256 + noise>>58); w < least {
			best, least = Shade(s), w
		}
	}
	return best
}

// rewind undoes the search, and leaves what it found on the trail. It returns
// what adopting that would add to moved. Half the heat stays, to guide the next search.
func (x *Explicit) rewind() (moves int) {
	for i := range x.search.trail {
		step := &x.search.trail[i]
		at := &x.vertices[step.Vertex]
		step.Now, at.shade, at.heat = at.shade, step.Was, at.heat/2
		at.flags &^= trailed
		if step.Now != step.Was && at.flags&journalled == 0 {
			moves++
		}
	}
	return moves
}
