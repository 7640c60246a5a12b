package colour

import (
	"slices"

	"coppice/internal/graph"
)

// listedHolders is the most neighbours of one shade that a tally names.
const listedHolders = 32

// hub is a vertex with a tally of its neighbours' shades. A search's trial moves are not in it.
type hub struct {
	vertex graph.Vertex
	tally  []holders // by shade; the last has none
}

// holders counts a hub's neighbours of one shade, and names some of them.
type holders struct {
	count int
	some  []graph.Vertex
}

func (h holders) listed() bool { return len(h.some) == h.count }

func (h *hub) add(v graph.Vertex, s Shade) {
	h.tally = graph.Extend(h.tally, s+1)
	at := &h.tally[s]
	if at.count++; len(at.some) < listedHolders {
		at.some = append(at.some, v)
	}
}

func (h *hub) remove(v graph.Vertex, s Shade) {
	at := &h.tally[s]
	at.count--
	if i := slices.Index(at.some, v); i >= 0 {
		at.some = slices.Delete(at.some, i, i+1)
	}
}

func (h *hub) lowestFree() Shade {
	return Shade(1 + slices.IndexFunc(h.tally[1:], func(at holders) bool { return at.count == 0 }))
}

// listed returns how many shades up to palette have all their holders named.
func (h *hub) listed(palette Shade) int {
	n := int(palette)
	for _, at := range h.upTo(palette)[1:] {
		if !at.listed() {
			n--
		}
	}
	return n
}

func (h *hub) upTo(palette Shade) []holders { return h.tally[:min(len(h.tally), int(palette)+1)] }

// surveyHub is survey without reading the hub's neighbour set. It knows who holds
// each listed shade: those named, and those that the search has moved. It bars the rest.
func (x *Explicit) surveyHub(h *hub, palette Shade) (set []graph.Vertex, weights []uint64) {
	set = x.hubs.surveyed[:0]
	for _, at := range h.upTo(palette) {
		for _, w := range at.some {
			if x.vertices[w].flags&trailed == 0 {
				set = append(set, w)
			}
		}
	}
	for _, step := range x.search.trail {
		if x.graph.Has(step.Vertex, h.vertex) {
			set = append(set, step.Vertex)
		}
	}
	x.hubs.surveyed = set
	x.work += visitCost + len(set) + lookupCost*len(x.search.trail)
	weights = x.weigh(set, palette)
	for s, at := range h.upTo(palette) {
		if !at.listed() {
			weights[s] = barred
		}
	}
	return set, weights
}
