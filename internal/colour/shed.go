package colour

import (
	"math/bits"

	"coppice/internal/graph"
)

// The ration of work. A unit takes a few nanoseconds.
const (
	// The two terms of workRate halve at these numbers of vertices.
	smallGraph, largeGraph = 1 << 11, 1 << 18
	// smallGraphWork is the extra that an update earns in a graph of next to no vertices.
	smallGraphWork = 128
	// savedWork is the most that can be saved up, and what a colouring starts with.
	savedWork = 1 << 23
	// burstWork is the most for one search, and what an epoch may draw from the savings.
	burstWork = 1 << 18
)

// The ration of recolourings, in hundredths of one.
const (
	oneMove = 100
	// An update earns movesPerUpdate, less what conflicts took, but at least leastMoves.
	movesPerUpdate, leastMoves = 27, 12
	savedMoves                 = 4000 * oneMove
	// A shade of at most smallClass vertices is nearly won, and may overdraw the ration.
	smallClass, overdraft = 16, 300 * oneMove
)

// Backing off.
const (
	// A search may do effortPerShade work for each shade in use. After every second
	// failure that is doubled, after every fourth doubled again, up to maxDoublings.
	effortPerShade, maxDoublings = 512, 4
	// searchesSaved is how many of a doubled search the savings must cover.
	searchesSaved = 32
	// A pause grows by the cost of the failed search for every failuresPerStep in
	// a row, up to maxSteps. It ends once one edge in edgesPerPause may have changed.
	failuresPerStep, maxSteps, edgesPerPause = 3, 16, 32
)

// ration paces the recolouring that is not needed for a proper colouring under
// the cap. Updates earn work and moves, so it costs O(shades) an update, amortised.
type ration struct {
	work, moves int // saved up; a search can overdraw either

	failures uint  // ever
	stuck    Shade // the shade that last failed to empty, if it is still in use
	streak   int   // recent failures at that shade
	pause    int   // updates until it is tried again; higher shades need not wait
}

func newRation() ration { return ration{work: savedWork} }

// workRate returns the work that an update earns. More shades mean larger sets to
// read. In a small graph reads are cheap and the need for colours changes fast,
// while in a large one most reads miss the cache.
func workRate(top Shade, vertices int) int {
	return 1 + (6+int(top)*4/3)*largeGraph/(largeGraph+vertices) + smallGraphWork*smallGraph/(smallGraph+vertices)
}

// earn credits an epoch's updates with the given work each. It has moved some vertices already.
func (r *ration) earn(updates, rate, moved int) {
	r.work = min(r.work, savedWork) + rate*updates
	r.moves = min(r.moves, savedMoves) + max(movesPerUpdate*updates-oneMove*moved, leastMoves*updates)
	r.pause = max(r.pause, 0) - updates
}

// allows reports whether to search for a way out of the top shade, which has size vertices.
func (r *ration) allows(top Shade, size int) bool {
	affordable := r.moves > 0 || size <= smallClass && r.moves > -overdraft
	return affordable && r.work > 0 && (top > r.stuck || r.pause <= 0)
}

// effort returns the work for the next search. Nobody knows how long one needs,
// so each length gets about the same share of the work.
func (r *ration) effort(top Shade) int {
	least := effortPerShade * int(top)
	doubled := least << min(bits.TrailingZeros(r.failures+1), maxDoublings)
	return min(doubled, max(r.work/searchesSaved, least), burstWork)
}

// failed records a search that cost the earnings of some updates, and pauses for at most longest.
func (r *ration) failed(top Shade, updates, longest int) {
	if top > r.stuck {
		r.streak, r.pause = 0, 0
	}
	r.failures, r.streak, r.stuck = r.failures+1, r.streak+1, top
	steps := min(r.streak/failuresPerStep, maxSteps)
	if r.work < savedWork/2 {
		steps = max(steps, 2) // so that the savings recover
	}
	r.pause += min(steps*updates, longest)
}

func (r *ration) succeeded(top Shade) {
	if r.streak /= 2; top < r.stuck {
		r.streak, r.stuck = 0, blank
	}
}

// shed empties the highest shades a vertex at a time, while the rations last and
// until the epoch has made limit recolourings. Each step leaves the colouring
// proper, so a shade can take many epochs to go.
func (x *Explicit) shed(limit int) {
	r := &x.ration
	rate := workRate(x.top(), len(x.vertices))
	r.earn(x.updates, rate, x.moved)
	deadline := x.work + rate*x.updates + burstWork
	for x.top() > fewShades && x.work < deadline && x.moved < limit {
		top, work, moved := x.top(), x.work, x.moved
		if !r.allows(top, x.classes[top].size) {
			return
		}
		found := x.lower(x.highest(), limit-moved)
		r.work -= x.work - work
		r.moves -= oneMove * (x.moved - moved)
		if found {
			r.succeeded(x.top())
		} else {
			r.failed(top, (x.work-work)/rate, x.edges/edgesPerPause)
		}
	}
}

// shortSearches is the moves allowed to each of lower's short searches.
var shortSearches = [...]int{2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5}

// lower moves v out of the top shade. A search takes the first way that it finds,
// so while moves are scarce some short ones go first.
func (x *Explicit) lower(v graph.Vertex, moves int) bool {
	palette, effort := x.top()-1, x.ration.effort(x.top())
	if x.ration.moves < savedMoves/2 {
		for _, few := range shortSearches {
			if x.refit(v, palette, effort/len(shortSearches), min(few, moves)) {
				return true
			}
		}
	}
	return x.refit(v, palette, effort, moves)
}
