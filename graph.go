package coppice

import (
	"errors"
	"fmt"
	"time"

	"coppice/internal/event"
	"coppice/internal/state"
)

// Graph is a changing graph. The zero value is ready to use. Do not copy one.
type Graph struct {
	_        noCopy
	settings settings
	machine  *state.Machine // nil in the zero value
	epoch    uint64

	// A query closes an epoch of the machine, so one of the Graph's may span many of those.
	unsettled bool        // the machine's is open
	stats     state.Stats // of the machine's last
	backlog   backlog     // the machine's since the last Commit
}

// noCopy has go vet report a copy.
type noCopy struct{}

func (*noCopy) Lock()   {}
func (*noCopy) Unlock() {}

// New returns an empty graph, by default [Certified] with a slack of 1.
func New(options ...Option) (*Graph, error) {
	s, err := settingsOf(options)
	if err != nil {
		return nil, fmt.Errorf("coppice: %w", err)
	}
	g := new(Graph)
	if err := g.start(s, state.NewLedger()); err != nil {
		return nil, fmt.Errorf("coppice: %w", err)
	}
	return g, nil
}

func (g *Graph) start(s settings, ledger *state.Ledger) (err error) {
	g.settings, g.unsettled = s, true
	g.machine, err = state.NewMachine(ledger, s.config(), string(s.Engine))
	return err
}

// open returns the machine, for an update or for a query of the edges alone.
func (g *Graph) open() *state.Machine {
	if g.machine == nil {
		_ = g.start(defaults(), state.NewLedger()) // the defaults are valid
	}
	return g.machine
}

// settled returns the machine with its forests and colours up to date.
func (g *Graph) settled() *state.Machine {
	m := g.open()
	if g.unsettled {
		events := m.Events()
		e := m.Close(state.CaughtUp)
		g.stats, g.unsettled = e.Stats, false
		g.backlog.add(e, events)
	}
	return m
}

// Insert adds an edge, and reports whether that changed anything. A self-loop does not, nor does a
// repeat without [CountRepeats] or a [Window].
func (g *Graph) Insert(u, v string) (applied bool, err error) {
	if g.settings.Window > 0 && g.machine.Clock() == event.NoTime {
		return false, errors.New("coppice: a graph with a Window needs the time: call Advance before the first Insert")
	}
	return g.apply(event.Insert, u, v)
}

// Delete removes an edge, and reports whether it was there. With [CountRepeats] it takes back one insert.
func (g *Graph) Delete(u, v string) (applied bool, err error) { return g.apply(event.Delete, u, v) }

func (g *Graph) apply(op event.Op, u, v string) (applied bool, err error) {
	idU, idV := []byte(u), []byte(v)
	if err := event.CheckID(idU); err != nil {
		return false, fmt.Errorf("coppice: u: %w", err)
	}
	if err := event.CheckID(idV); err != nil {
		return false, fmt.Errorf("coppice: v: %w", err)
	}
	applied = g.open().ApplyNow(op, idU, idV)
	g.updated(applied)
	return applied, nil
}

// updated follows each update. The machine frees what is gone only when it closes an epoch, so one
// that has outgrown the graph is closed even if nothing asks.
func (g *Graph) updated(changed bool) {
	const spareEvents = 1 << 16
	if g.unsettled = g.unsettled || changed; g.machine.Events() > 2*g.machine.Edges()+spareEvents {
		g.settled()
	}
}

// DeleteVertex removes all of v's edges, repeats too, and returns their number.
func (g *Graph) DeleteVertex(v string) (edges int, err error) {
	id := []byte(v)
	if err := event.CheckID(id); err != nil {
		return 0, fmt.Errorf("coppice: %w", err)
	}
	edges = g.Degree(v)
	g.open().ApplyNow(event.DeleteVertex, id, nil)
	g.updated(edges > 0)
	return edges, nil
}

// Advance moves a [Window]'s clock on, never back, and removes the edges whose time is up. Inserts
// have the clock's time.
func (g *Graph) Advance(now time.Time) error {
	const lastYear = 9999
	if g.settings.Window == 0 {
		return errors.New("coppice: Advance is for a graph with a Window")
	}
	if !now.After(time.Time{}) || now.Year() > lastYear {
		return fmt.Errorf("coppice: cannot advance to %v: it is the zero time, or outside the years 1 to %d", now, lastYear)
	}
	edges := g.machine.Edges()
	g.machine.Advance(now.UnixMicro())
	g.machine.Flush()
	g.updated(g.machine.Edges() != edges)
	return nil
}

// Commit closes an epoch, and returns the changes since the last, New or Load.
func (g *Graph) Commit() Changes {
	g.settled()
	g.epoch++
	changes := g.backlog.take()
	changes.Epoch = g.epoch
	return changes
}
