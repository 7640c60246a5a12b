package coppice

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"coppice/internal/state"
)

// Changes is the net difference between two commits: no edge or vertex comes twice.
type Changes struct {
	Epoch    uint64   // counts commits, from 1
	Placed   []Edge   // new, turned round or in another forest
	Removed  []Edge   // as they were at the last commit
	Coloured []Vertex // new, or with another colour
	Gone     []string // vertices that have lost their last edge
}

func (c *Changes) addEdge(was, now state.Placed) {
	if now.From == "" {
		c.Removed = append(c.Removed, Edge(was))
	} else {
		c.Placed = append(c.Placed, Edge(now))
	}
}

func (c *Changes) addVertex(id string, colour int) {
	if colour == state.NoColour {
		c.Gone = append(c.Gone, id)
	} else {
		c.Coloured = append(c.Coloured, Vertex{id, colour})
	}
}

// backlog adds up the machine's epochs. It keeps them as they are until they outweigh the graph, so
// a lone epoch is never netted again, and a graph that is never committed does not grow with its history.
type backlog struct {
	epochs []*state.Epoch
	weight int // of epochs, in changes

	// These hold the net changes of the epochs before those.
	edges    map[ends]span[state.Placed]
	vertices map[string]span[int]
}

// ends is an undirected edge, with the lesser end first.
type ends struct{ low, high string }

func (e ends) compare(other ends) int {
	return cmp.Or(strings.Compare(e.low, other.low), strings.Compare(e.high, other.high))
}

// span is a value at the last commit, and now. The two differ.
type span[T comparable] struct{ was, now T }

func extend[K, T comparable](spans map[K]span[T], key K, was, now T) {
	if earlier, ok := spans[key]; ok {
		was = earlier.was
	}
	if was == now {
		delete(spans, key)
	} else {
		spans[key] = span[T]{was, now}
	}
}

// add weighs an epoch by its events too: it keeps the room of changes that cancelled out.
func (b *backlog) add(e *state.Epoch, events int) {
	const emptyEpoch, spare = 16, 1024 // weights
	if b.weight > 2*(e.Edges+e.Vertices)+spare {
		b.fold()
	}
	if changes := e.EdgeChanges() + len(e.ColourRecords); changes > 0 {
		b.epochs, b.weight = append(b.epochs, e), b.weight+max(changes, events)+emptyEpoch
	}
}

// fold nets the epochs into the maps.
func (b *backlog) fold() {
	if b.edges == nil {
		b.edges, b.vertices = map[ends]span[state.Placed]{}, map[string]span[int]{}
	}
	for _, e := range b.epochs {
		for was, now := range e.Moves {
			p := cmp.Or(now, was)
			key := ends{strings.Clone(min(p.From, p.To)), strings.Clone(max(p.From, p.To))}
			extend(b.edges, key, key.own(was), key.own(now))
		}
		for id, r := range e.Recoloured {
			extend(b.vertices, id, r.Was, r.Now)
		}
	}
	b.epochs, b.weight = nil, 0
}

// own returns p with e's copies of its ids, so that it does not hold on to a whole epoch's.
func (e ends) own(p state.Placed) state.Placed {
	switch p.From {
	case e.low:
		p.From, p.To = e.low, e.high
	case e.high:
		p.From, p.To = e.high, e.low
	}
	return p
}

// take empties the backlog, and returns its net changes.
func (b *backlog) take() (c Changes) {
	if len(b.epochs) == 1 && b.edges == nil {
		c = changesOf(b.epochs[0])
	} else if len(b.epochs) > 0 || b.edges != nil {
		b.fold()
		// Sorted, so that the same calls give the same lists.
		for _, key := range slices.SortedFunc(maps.Keys(b.edges), ends.compare) {
			c.addEdge(b.edges[key].was, b.edges[key].now)
		}
		for _, id := range slices.Sorted(maps.Keys(b.vertices)) {
			c.addVertex(id, b.vertices[id].now)
		}
	}
	*b = backlog{}
	return c
}

func changesOf(e *state.Epoch) (c Changes) {
	removals := e.Removals()
	c.Placed, c.Removed = slices.Grow(c.Placed, e.EdgeChanges()-removals), slices.Grow(c.Removed, removals)
	c.Coloured = slices.Grow(c.Coloured, len(e.ColourRecords))
	for was, now := range e.Moves {
		c.addEdge(was, now)
	}
	for id, r := range e.Recoloured {
		c.addVertex(id, r.Now)
	}
	return c
}
