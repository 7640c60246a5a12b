package state

import (
	"errors"

	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/implicit"
	"coppice/internal/share"
)

// Config says what a machine keeps.
type Config struct {
	Engine engines.Config
	Rules  Rules
	// Cached is the most implicit colours that it follows for a cache.
	Cached int
	// Sweep says which edges a copy of a vertex's deletion takes.
	Sweep share.Sweep
	// Split says which vertices it colours. The caller gives it only the edges that it owns.
	Split share.Split
	// Forgetful saves the memory of the last few epochs, which only Recall needs.
	Forgetful bool
}

// Machine applies events to a graph, and gives each epoch's net changes.
type Machine struct {
	intake    *Intake
	engine    decomp.Engine
	colouring *colour.Explicit
	cache     *implicit.Cache
	placer    placer
	// totals and forests describe the last closed epoch.
	totals  totals
	forests []uint32 // in use, in rising order
	history []*undo  // the newest last

	split     share.Split
	forgetful bool
	// idColours allows ids as implicit colours, and byID says that the last closed epoch has them.
	idColours, byID bool

	saver         decomp.Saver // the engine, if it is one
	sectionHeader []byte
	rebuilt       error

	events int    // in the open epoch
	ids    []byte // scratch
}

// NewMachine uses up a ledger, whose placements were made by the engine named publishedBy. An
// engine that can neither adopt them nor resume from the ledger's section places every edge afresh.
// The first epoch has the differences.
func NewMachine(l *Ledger, config Config, publishedBy string) (*Machine, error) {
	engine, err := config.Engine.New()
	if err != nil {
		return nil, err
	}
	neighbours := &adjacency{split: config.Split}
	m := &Machine{colouring: colour.NewExplicit(&neighbours.within), totals: l.totals, sectionHeader: sectionHeader(config.Engine)}
	m.split, m.forgetful, m.idColours = config.Split, config.Forgetful, config.Engine.IDColours
	_, quick := engine.(decomp.Parented)
	m.placer = placer{journal: journal{forests: l.forests}, eager: !quick}
	both(l.table.Len(), func() { m.adoptGraph(l, neighbours) }, func() {
		if why := m.takeUp(l, engine, publishedBy == config.Engine.Name); why != nil {
			m.placeAfresh(l, config.Engine, why)
		}
	})
	m.cache = implicit.New(m.engine, config.Cached)
	m.intake = newIntake(l, config.Rules, neighbours, m.colouring)
	m.intake.sweep, *l = config.Sweep, Ledger{}
	return m, nil
}

// Rebuilt says why the machine began by placing every edge afresh, or is nil if it did not.
func (m *Machine) Rebuilt() error { return m.rebuilt }

// takeUp starts an empty engine from the ledger's state, or says why it cannot, having noted no move.
func (m *Machine) takeUp(l *Ledger, engine decomp.Engine, published bool) error {
	if resumer, ok := engine.(decomp.Resumer); ok {
		tracked, updates, err := l.resume(resumer, m.sectionHeader)
		if err != nil {
			return err
		}
		m.use(engine, tracked)
		m.placer.journal.note(tracked.Changes())
		m.placer.place(updates)
		return nil
	}
	adopter, ok := engine.(decomp.Adopter)
	if !ok || !published {
		return errors.New("the engine cannot take up the published forests")
	}
	m.use(engine, decomp.Tracked(engine))
	l.remind(engine, m.sectionHeader)
	adopter.Adopt(l.placements, l.witness)
	m.placer.journal.note(engine.Changes())
	return nil
}

func (m *Machine) use(engine, tracked decomp.Engine) {
	m.engine, m.placer.engine = tracked, tracked
	m.saver, _ = engine.(decomp.Saver)
}

func (m *Machine) adoptGraph(l *Ledger, neighbours *adjacency) {
	neighbours.load(l)
	for v, at := range l.vertices {
		if at.shade > 0 {
			m.colouring.Adopt(graph.Vertex(v), uint32(at.shade-1))
		}
	}
	m.colouring.Adopted()
}

func (m *Machine) placeAfresh(l *Ledger, config engines.Config, why error) {
	engine, _ := config.New() // these settings have made one before
	if m.use(engine, decomp.Tracked(engine)); l.table.Len() > 0 {
		m.rebuilt = why
	}
	for p := range l.placements {
		m.placer.journal.note([]decomp.Move{{Placement: p, Leaves: true}})
	}
	for inserts := range l.inserts {
		m.placer.place(inserts)
	}
}

// Advance moves the clock on, which a window expires edges by. It never goes back.
func (m *Machine) Advance(clock int64) { m.intake.Advance(clock) }

// Clock returns the latest time given to Advance, or event.NoTime.
func (m *Machine) Clock() int64 { return m.intake.Clock() }

// Apply takes in one event, of which it keeps no part. The zero event is counted as ignored.
func (m *Machine) Apply(e event.Event) {
	if e.Op != event.DeleteVertex || m.split.Colours(e.U) {
		m.events++
	}
	if m.intake.Add(e) {
		m.placer.add(m.intake.Take())
	}
}

// Events returns the number in the open epoch. Every shard of a split graph applies a vertex's
// deletion, but only that of its class counts it.
func (m *Machine) Events() int { return m.events }

// Flush makes Adjacent and Degree answer for every event so far, within an epoch.
func (m *Machine) Flush() { m.placer.add(m.intake.Take()) }

// WouldExceed reports whether the events of one record would grow the graph past limit edges.
// It is quick unless the graph is within a few hundred edges of that.
func (m *Machine) WouldExceed(limit int, events []event.Event) bool {
	if m.intake.edges+len(m.intake.queue)+len(events) <= limit {
		return false
	}
	m.placer.add(m.intake.Take())
	growth := 0
	for _, e := range events {
		growth += m.intake.growth(e)
	}
	return growth > 0 && m.intake.edges+growth > limit
}
