package state

import (
	"slices"
	"sync"
	"sync/atomic"

	"coppice/internal/decomp"
	"coppice/internal/graph"
)

const (
	// parcelSize is enough updates to be worth another core.
	parcelSize = 2048
	// queuedParcels is how far the intake may run ahead of the engine.
	queuedParcels = 16
)

// placer has the engine place the updates, and notes its moves. It shares nothing with the intake
// and the colouring, so in a large epoch it works beside them, until finish.
type placer struct {
	engine  decomp.Engine
	journal journal
	// eager is set for a slow engine, which the intake must not leave far behind.
	eager bool

	pending  []graph.Update
	parcels  chan []graph.Update
	unplaced atomic.Int32 // parcels; the worker runs while there are any
	worker   sync.WaitGroup
}

// add keeps no part of updates.
func (p *placer) add(updates []graph.Update) {
	if p.eager {
		p.place(updates)
	} else if p.pending = append(p.pending, updates...); len(p.pending) >= parcelSize {
		p.handOver()
	}
}

func (p *placer) handOver() {
	if p.parcels == nil {
		p.parcels = make(chan []graph.Update, queuedParcels)
	}
	p.parcels <- p.pending
	if p.unplaced.Add(1) == 1 {
		p.worker.Go(p.work)
	}
	p.pending = make([]graph.Update, 0, parcelSize+decomp.BatchSize)
}

// work ends once it has caught up, so a machine that is dropped within an epoch leaves no goroutine.
func (p *placer) work() {
	for more := true; more; more = p.unplaced.Add(-1) > 0 {
		p.place(<-p.parcels)
	}
}

// finish returns once every update is placed. Only then may the engine and the journal be read.
func (p *placer) finish() {
	p.worker.Wait()
	p.place(p.pending)
	p.pending = p.pending[:0]
}

func (p *placer) place(updates []graph.Update) {
	for some := range slices.Chunk(updates, decomp.BatchSize) {
		decomp.Apply(p.engine, some)
		p.journal.note(p.engine.Changes())
	}
}

// both runs two jobs that share nothing, side by side if there are enough edges to pay for that.
func both(edges int, one, other func()) {
	if edges < parcelSize {
		one()
		other()
		return
	}
	var beside sync.WaitGroup
	beside.Go(other)
	one()
	beside.Wait()
}
