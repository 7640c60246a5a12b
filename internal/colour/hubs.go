package colour

import (
	"slices"

	"coppice/internal/graph"
)

const (
	// hubDegree is the least degree at which a tally starts. It ends at half that.
	hubDegree = 32
	// hubReadsPerUpdate is how many of the hubs' neighbours an update pays for conflicts to read.
	hubReadsPerUpdate = 16
	// savedHubReads is the most of those that can be saved up.
	savedHubReads = 1 << 18
	// lookupCost is the work of asking whether an edge is present.
	lookupCost = 4
)

// hubs keeps collisions between large vertices cheap. Such a vertex is read in
// full while the updates have paid for that, as they nearly always have. If not,
// or if it needs an exit (exits.go), it gets a tally of its neighbours' shades
// (tally.go). Finding it a free shade then costs O(shades + hubs with tallies).
type hubs struct {
	all   []hub
	index map[graph.Vertex]int // in all
	debt  int                  // reads not yet paid for; below 0, what is left of this epoch's

	surveyed []graph.Vertex // scratch
}

func (h *hubs) earn(updates int) { h.debt = max(h.debt, 0) - hubReadsPerUpdate*updates }

func (h *hubs) of(v graph.Vertex) *hub { return &h.all[h.index[v]] }

// affords reports whether a conflict may read a vertex of this degree, and charges for it if so.
func (h *hubs) affords(degree int) bool {
	if degree < hubDegree {
		return true
	}
	if h.debt+degree > savedHubReads {
		return false
	}
	h.debt += degree
	return true
}

// startTally costs O(degree).
func (x *Explicit) startTally(v graph.Vertex) {
	h, started := &x.hubs, hub{vertex: v}
	for _, w := range x.visit(v) {
		if w != graph.None {
			started.add(w, x.vertices[w].shade)
		}
	}
	if exit := x.crowdedExit(&started); exit != blank {
		for _, w := range x.visit(v) {
			if x.vertices[w].shade == exit {
				x.arrived(&started, w)
			}
		}
	}
	if h.index == nil {
		h.index = map[graph.Vertex]int{}
	}
	h.index[v], h.all = len(h.all), append(h.all, started)
	x.vertices[v].flags |= tallied
}

func (x *Explicit) endTally(v graph.Vertex) {
	h := &x.hubs
	i, last := h.index[v], len(h.all)-1
	h.all[i], h.index[h.all[last].vertex] = h.all[last], i
	h.all = slices.Delete(h.all, last, last+1)
	delete(h.index, v)
	x.vertices[v].flags &^= tallied
}

// paint is set for a vertex that may be in tallies. It costs O(min(degree, hubs with tallies)).
func (x *Explicit) paint(v graph.Vertex, s Shade) {
	was := x.vertices[v].shade
	x.set(v, s)
	if lookups := lookupCost * len(x.hubs.all); lookups <= x.graph.Degree(v) {
		x.work += lookups
		for i := range x.hubs.all {
			if h := &x.hubs.all[i]; x.graph.Has(v, h.vertex) {
				x.tallyMove(h, v, was)
			}
		}
		return
	}
	for _, w := range x.visit(v) {
		if x.vertices[w].flags&tallied != 0 {
			x.tallyMove(x.hubs.of(w), v, was)
		}
	}
}

func (x *Explicit) tallyMove(h *hub, v graph.Vertex, was Shade) {
	h.remove(v, was)
	h.add(v, x.vertices[v].shade)
	x.arrived(h, v)
}
