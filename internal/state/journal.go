package state

import (
	"slices"

	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// journal nets the open epoch's moves: it knows where each edge that has moved was when the epoch
// opened, and where it is now.
type journal struct {
	index   graph.Index
	changes []edgeChange
	forests tally  // of the edges as they are now
	fetched uint32 // keeps the compiler from dropping note's early reads
}

type edgeChange struct {
	from, to          graph.Vertex
	wasFrom           graph.Vertex // None if the edge is new
	forest, wasForest uint16
	gone              bool
}

// stampChange goes with an edgeChange, under Rules.
type stampChange struct{ was, now output.Stamp }

func (c *edgeChange) existed() bool { return c.wasFrom != graph.None }

func (c *edgeChange) moved() bool { return c.from != c.wasFrom || c.forest != c.wasForest }

func (c *edgeChange) before() decomp.Placement {
	return decomp.Placement{From: c.wasFrom, To: c.from ^ c.to ^ c.wasFrom, Forest: uint32(c.wasForest)}
}

func (c *edgeChange) after() decomp.Placement {
	return decomp.Placement{From: c.from, To: c.to, Forest: uint32(c.forest)}
}

func (j *journal) note(moves []decomp.Move) {
	if j.index.Len() > 0 {
		for _, m := range moves {
			j.fetched += j.index.Guess(graph.PairHash(m.From, m.To))
		}
	}
	for _, m := range moves {
		i, added := j.entry(m.From, m.To)
		c := &j.changes[i]
		c.from, c.to, c.forest, c.gone = m.From, m.To, uint16(m.Forest), m.Leaves
		if m.Leaves {
			j.forests.add(m.Forest, -1)
		} else {
			j.forests.add(m.Forest, 1)
		}
		if added && m.Leaves {
			c.wasFrom, c.wasForest = c.from, c.forest
		}
	}
}

// entry returns the place of an edge's change, adding a blank one if it has none.
func (j *journal) entry(u, v graph.Vertex) (i int, added bool) {
	hash := graph.PairHash(u, v)
	for number := range j.index.Matches(hash) {
		if c := &j.changes[number-1]; c.from == u && c.to == v || c.from == v && c.to == u {
			return int(number - 1), false
		}
	}
	j.changes = append(j.changes, edgeChange{})
	j.index.Add(hash, uint32(len(j.changes)))
	return len(j.changes) - 1, true
}

// stamps returns the stamps of every change, having added the edges whose stamp alone has changed.
func (j *journal) stamps(l *lifetimes, engine decomp.Engine) []stampChange {
	var out []decomp.Placement
	places := make([]int, len(l.replaced))
	for k, r := range l.replaced {
		var added bool
		if places[k], added = j.entry(r.u, r.v); added {
			out = engine.AppendOut(engine.AppendOut(out[:0], r.u), r.v)
			p := out[slices.IndexFunc(out, func(p decomp.Placement) bool { return p.To == r.u || p.To == r.v })]
			j.changes[places[k]] = edgeChange{p.From, p.To, p.From, uint16(p.Forest), uint16(p.Forest), false}
		}
	}
	stamps := make([]stampChange, len(j.changes))
	for i, c := range j.changes {
		now := l.between(c.from, c.to)
		stamps[i] = stampChange{now, now}
	}
	for k, r := range slices.Backward(l.replaced) {
		stamps[places[k]].was = r.was
	}
	l.replaced = l.replaced[:0]
	return stamps
}

// take empties the journal, and returns its changes for the caller to keep.
func (j *journal) take() []edgeChange {
	changes := j.changes
	j.changes = make([]edgeChange, 0, min(len(changes)+len(changes)/8, 1<<17))
	j.index.Clear()
	return changes
}
