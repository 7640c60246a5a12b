package colour

import (
	"math"

	"coppice/internal/graph"
)

const (
	// exitSize is how many neighbours may hold a hub's exit.
	exitSize = 8
	// exitEffort is the work allowed for moving one of them away.
	exitEffort = 1 << 11
	// Exits are given up no sooner than one update for each so many vertices
	// after the sweep that began them, which pays for the next sweep.
	verticesPerUpdate = 4
)

// exits keeps hubs from being trapped when the shades in use are close to the
// ceiling, as they are in a forest.
//
// If two hubs collide there, one must take another shade and evict all who hold
// it. So each keeps an exit, a shade that few of its neighbours have. A neighbour
// that crowds the exit is moved on at once, out of its own epoch's allowance.
type exits struct {
	ceiling   Shade // of the last epoch, or blank if no exits are kept
	swept     Shade // the ceiling at the last sweep, or blank likewise
	updates   int   // since the last sweep
	intruders []intruder
}

// intruder is a vertex that may be crowding a hub's exit.
type intruder struct{ vertex, hub graph.Vertex }

// guards reports whether a vertex of this degree needs an exit kept for it. With
// fewer neighbours, one of its other shades has under 2 × exitSize anyway.
func (e *exits) guards(degree int) bool {
	return e.swept != blank && degree >= 2*exitSize*int(e.swept-1)
}

// crowdedExit returns the shade, other than its own, that fewest of a hub's
// neighbours have, if more than exitSize do. Otherwise it returns blank.
func (x *Explicit) crowdedExit(h *hub) (exit Shade) {
	if int(x.exits.ceiling) >= len(h.tally) {
		return blank
	}
	least := math.MaxInt
	for s := x.exits.ceiling; s > blank; s-- {
		switch count := h.tally[s].count; {
		case s == x.vertices[h.vertex].shade:
		case count <= exitSize:
			return blank
		case count < least:
			exit, least = s, count
		}
	}
	return exit
}

// arrived follows each neighbour that comes to a hub, or to a new shade beside it.
func (x *Explicit) arrived(h *hub, v graph.Vertex) {
	if x.crowdedExit(h) != blank {
		x.exits.intruders = append(x.exits.intruders, intruder{v, h.vertex})
	}
}

// watchCeiling begins or ends the keeping of exits. Beginning, or a lower ceiling
// than the last sweep's, sweeps the vertices for hubs.
func (x *Explicit) watchCeiling(ceiling Shade) {
	e, near := &x.exits, x.top()+1 >= ceiling
	e.updates += x.updates
	paid := e.updates*verticesPerUpdate >= len(x.vertices)
	switch {
	case near && (e.swept == blank || ceiling < e.swept):
		e.ceiling, e.swept, e.updates = ceiling, ceiling, 0
		for v := range graph.Vertex(len(x.vertices)) {
			if e.guards(x.graph.Degree(v)) && x.vertices[v].flags&tallied == 0 {
				x.startTally(v)
			}
		}
	case !near && e.swept != blank && paid:
		e.ceiling, e.swept = blank, blank
		for len(x.hubs.all) > 0 {
			x.endTally(x.hubs.all[0].vertex)
		}
	case e.swept != blank:
		e.ceiling = ceiling
	}
}

// clearExits moves intruders on until the epoch has made limit recolourings.
// Those that this makes in turn are let be, or two hubs could trade one for ever.
func (x *Explicit) clearExits(limit int) {
	e, r := &x.exits, &x.ration
	left := len(e.intruders)
	for ; left > 0 && x.moved < limit && r.work > 0; left-- {
		if in := e.intruders[left-1]; x.top() <= e.ceiling && x.intrudes(in) {
			work := x.work
			x.refit(in.vertex, e.ceiling, exitEffort, limit-x.moved, x.vertices[in.vertex].shade, x.vertices[in.hub].shade)
			r.work -= x.work - work
		}
	}
	e.intruders = e.intruders[:min(left, len(x.vertices)/verticesPerUpdate)]
}

// intrudes reports whether a vertex, itself no hub, is still in a crowded exit.
func (x *Explicit) intrudes(in intruder) bool {
	at := x.vertices[in.vertex]
	return at.shade != blank && at.flags&tallied == 0 && x.vertices[in.hub].flags&tallied != 0 &&
		x.graph.Has(in.vertex, in.hub) && x.crowdedExit(x.hubs.of(in.hub)) == at.shade
}
