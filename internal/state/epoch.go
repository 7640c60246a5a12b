package state

import (
	"iter"
	"math"
	"slices"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/implicit"
	"coppice/internal/output"
)

// Epoch is the net changes of a run of events. It never changes, and shares nothing with its machine.
type Epoch struct {
	Stats
	ColourRecords []output.Colour
	// Answers are the changes to the cached implicit colours.
	Answers []output.Answer
	// Missed has the keys of the first few edges that a delete did not find.
	Missed []string

	recoloured []colour.Change // the entries of ColourRecords

	edges   []edgeChange
	stamps  []stampChange // nil under the zero Rules
	ids     []byte        // of the edges' ends, back to back
	lengths []uint16      // of those ids
}

// Stats describes the state at the end of an epoch, and what the epoch did.
type Stats struct {
	output.Graph
	AlphaMax int // the bound that the engine works to, or 0
	Digest   uint64
	// Coloured counts the vertices that have a published colour: all, unless the graph is split.
	Coloured int
	// Flips and Recolourings count the edges that the epoch turned or moved, and
	// the vertices that it recoloured, among those that were there before it.
	Flips, Recolourings int64
	// Ignored counts its events that changed nothing.
	Ignored int64
}

// EdgeChanges returns the number of records that EdgeRecords yields.
func (e *Epoch) EdgeChanges() int { return len(e.edges) }

// EdgeRecords yields the edges that have changed. Each record lasts until the next.
func (e *Epoch) EdgeRecords(yield func(*output.Edge) bool) {
	var edge output.Edge
	ids := e.ids
	for i, c := range e.edges {
		from, both := int(e.lengths[2*i]), int(e.lengths[2*i])+int(e.lengths[2*i+1])
		edge.From, edge.To, edge.Forest, edge.Gone, ids = ids[:from], ids[from:both], uint32(c.forest), c.gone, ids[both:]
		if e.stamps != nil {
			edge.Stamp = e.stamps[i].now
		}
		if !yield(&edge) {
			return
		}
	}
}

// Pace says whether more input is waiting behind an epoch.
type Pace bool

// A machine that is Behind drops the cached answers that a large epoch changes, and does not rewrite them.
const (
	CaughtUp Pace = false
	Behind   Pace = true
)

// rewrites returns how many changed answers an epoch of so many events may rewrite.
func (p Pace) rewrites(events int) int {
	const largeEpoch, eventsPerRewrite = 4096, 16
	if p == Behind && events >= largeEpoch {
		return events / eventsPerRewrite
	}
	return math.MaxInt
}

// Close ends the open epoch.
func (m *Machine) Close(pace Pace) *Epoch {
	m.placer.add(m.intake.Take())
	m.placer.finish()
	e, journal := new(Epoch), &m.placer.journal
	if m.intake.lifetimes != nil {
		e.stamps = journal.stamps(m.intake.lifetimes, m.engine)
	}
	e.edges = journal.take()
	updated, forestsBefore, byIDBefore := len(e.edges) > 0, m.forests, m.byID
	m.forests = journal.forests.held()
	var recoloured []colour.Change
	both(len(e.edges), func() { recoloured = m.colouring.Settle(m.events, len(m.forests)) }, func() { m.closeEdges(e) })
	m.closeColours(e, recoloured)
	m.followImplicit(e, updated || !slices.Equal(m.forests, forestsBefore), pace)
	e.Answers = m.forget(recoloured)
	m.remember(e, forestsBefore, byIDBefore)

	e.Graph = output.Graph{
		Vertices: m.intake.names.Len(), Edges: m.intake.edges, Forests: len(m.forests), Colours: m.totals.colours.distinct,
		MaxOutDegree: m.totals.outDegrees.largest(), ArboricityAtLeast: m.engine.Witness().Bound(),
	}
	e.AlphaMax, e.Digest, e.Coloured = m.AlphaMax(), m.totals.digest, m.totals.colours.holders
	e.Missed, m.intake.missed = m.intake.missed, nil
	e.Ignored, m.intake.ignored, m.events = m.intake.ignored, 0, 0
	return e
}

// closeEdges keeps the changes that are net ones, counts them, and names their ends.
func (m *Machine) closeEdges(e *Epoch) {
	names, kept, ids := m.intake.names, 0, m.ids[:0]
	e.lengths = make([]uint16, 0, 2*len(e.edges))
	for i, c := range e.edges {
		if i%decomp.BatchSize == 0 {
			m.totals.prefetch(names, e.edges[i:min(i+decomp.BatchSize, len(e.edges))])
		}
		var stamp stampChange
		if e.stamps != nil {
			stamp = e.stamps[i]
			e.stamps[kept] = stamp
		}
		if c.gone && !c.existed() || !c.gone && !c.moved() && stamp.was == stamp.now {
			continue
		}
		if c.existed() {
			m.totals.countEdge(names, c.before(), stamp.was, -1)
		}
		if !c.gone {
			m.totals.countEdge(names, c.after(), stamp.now, 1)
		}
		if c.existed() && !c.gone && c.moved() {
			e.Flips++
		}
		from := len(ids)
		ids = names.AppendName(ids, c.from)
		to := len(ids)
		ids = names.AppendName(ids, c.to)
		e.lengths = append(e.lengths, uint16(to-from), uint16(len(ids)-to))
		e.edges[kept] = c
		kept++
	}
	e.edges, e.ids, m.ids = e.edges[:kept], slices.Clone(ids), ids
}

func (m *Machine) closeColours(e *Epoch, changes []colour.Change) {
	names, size := m.intake.names, 0
	for _, c := range changes {
		size += len(names.Name(c.Vertex))
	}
	ids := make(arena, 0, size)
	e.ColourRecords, e.recoloured = make([]output.Colour, 0, len(changes)), make([]colour.Change, 0, len(changes))
	for _, c := range changes {
		if c.Was == c.Now {
			continue
		}
		m.totals.recolour(names.Hash(c.Vertex), c.Was, c.Now)
		e.ColourRecords = append(e.ColourRecords, output.Colour{Vertex: ids.keep(names.Name(c.Vertex)), Colour: finished(m.split, c.Now), Gone: c.Now == 0})
		if e.recoloured = append(e.recoloured, c); c.Was != 0 && c.Now != 0 {
			e.Recolourings++
		}
	}
}

// forget frees the vertices that have lost their last edge. It returns the cache's changes, which
// name those vertices for the last time.
func (m *Machine) forget(changes []colour.Change) []output.Answer {
	for _, c := range changes {
		if c.Now == 0 {
			m.cache.Drop(c.Vertex)
		}
	}
	answers := m.TakeAnswers()
	names, neighbours := m.intake.names, m.intake.neighbours
	for _, c := range changes {
		if c.Now == 0 && neighbours.across.Degree(c.Vertex) == 0 {
			names.Release(c.Vertex)
		}
	}
	for _, v := range neighbours.bare {
		if neighbours.degree(v) == 0 && len(names.Name(v)) > 0 {
			names.Release(v)
		}
	}
	neighbours.bare = neighbours.bare[:0]
	return answers
}

// slots yields each slot that the epoch has emptied or filled.
func (e *Epoch) slots() iter.Seq[implicit.Slot] {
	return func(yield func(implicit.Slot) bool) {
		for _, c := range e.edges {
			if c.existed() && !yield(slotOf(c.before())) || !c.gone && !yield(slotOf(c.after())) {
				return
			}
		}
	}
}

func slotOf(p decomp.Placement) implicit.Slot { return implicit.Slot{Tail: p.From, Forest: p.Forest} }

// arena makes many small copies in few allocations.
type arena []byte

func (a *arena) keep(text []byte) []byte {
	if len(text) > cap(*a)-len(*a) {
		*a = make(arena, 0, max(2*cap(*a), len(text), 256))
	}
	*a = append(*a, text...)
	return slices.Clip((*a)[len(*a)-len(text):])
}

// name returns a copy of a vertex's id.
func (m *Machine) name(v graph.Vertex) string { return string(m.intake.names.Name(v)) }
