package stream

import (
	"context"
	"fmt"
	"maps"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

const (
	// maxRejectBytes closes an epoch early, since rejected records, unlike events, are kept whole.
	maxRejectBytes = 16 << 20
	// patience is how long a backlog may keep an epoch open while the committer is free.
	patience = 100 * time.Millisecond
	// stride is the number of records between two looks at the clock and for a stop.
	stride = 256
)

// applier is the one goroutine that changes the state. It and the committer own an epoch buffer
// each, and swap them when the committer is done with its own.
type applier struct {
	*Shard
	core    core
	decoder *event.Decoder
	// horizon and watermark are nil without a window.
	horizon   *event.Horizon
	watermark *watermark
	// ends holds what was waiting in each partition at the start.
	ends map[kafka.Partition]span
	// halted is set at the limit on edges. The position stays before the record that met it.
	halted error
	// recovered is the summary that the applier starts from.
	recovered *Summary

	open   *epoch
	spare  chan *epoch // holds the other buffer exactly while the committer is free
	closed chan *epoch

	// rest is what is left of the chunk being applied.
	rest kafka.Chunk
}

func newApplier(s *Shard, c core, recovered *Summary, spans map[kafka.Partition]span) *applier {
	rules := s.config.Rules
	a := &applier{
		Shard: s, core: c, recovered: recovered, decoder: event.NewDecoder(s.config.Fields, rules.Window > 0), horizon: rules.Horizon(),
		ends: maps.Clone(spans), open: new(epoch), spare: make(chan *epoch, 1), closed: make(chan *epoch, 1),
	}
	a.spare <- new(epoch)
	if rules.Window > 0 {
		a.watermark = newWatermark(s.config.QuietAfter, spans, recovered.Newest.micros(), time.Now())
	}
	return a
}

// adopt makes the recovered state readable. If the restart itself has changed anything, as another
// engine or a skipped gap does, the differences are an epoch of their own.
func (a *applier) adopt(ctx context.Context) error {
	if err := a.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.turn.Release(1)
	a.core.open.Opened = time.Now()
	a.closeEpoch()
	a.committed.Store(a.recovered.Epoch)
	if a.open.records == (Ends{}) && a.open.summary.repeats(*a.recovered) {
		a.core.summary.Epoch--
		a.boundary = boundary{a.core.machine, newReceipt(a.recovered.Epoch)}
		a.boundary.receipt.commit(*a.recovered)
	} else {
		a.handOver(<-a.spare)
	}
	a.change(func() { a.live = live{machine: a.core.machine, closed: a.core.summary.Epoch} })
	a.recent.note(a.Status(), new(kafka.Batch), time.Now())
	return nil
}

// run makes epochs until chunks is closed and drained. Once stop ends it finishes the open epoch
// only: the input that is still queued lies beyond the position, and will be read again.
func (a *applier) run(ctx, stop context.Context, chunks <-chan kafka.Chunk) error {
	defer close(a.closed)
	for stop.Err() == nil && a.halted == nil {
		if len(a.rest.Records) == 0 {
			if more, err := a.await(ctx, chunks); !more {
				return err
			}
		}
		if err := a.runEpoch(ctx, stop, chunks); err != nil {
			return err
		}
	}
	return nil
}

// await waits for a reason to make an epoch: input, or a clock that a quiet partition has let go.
func (a *applier) await(ctx context.Context, chunks <-chan kafka.Chunk) (more bool, err error) {
	for {
		var recheck <-chan time.Time
		if w := a.watermark; w != nil && w.newest > a.core.machine.Clock() {
			if w.clock(time.Now()) > a.core.machine.Clock() {
				return true, nil
			}
			recheck = time.After(patience)
		}
		select {
		case chunk, ok := <-chunks:
			if a.rest = chunk; ok || recheck == nil || !a.config.UntilEnd {
				return ok, nil
			}
			a.watermark.quietAfter = 0 // there is no more to wait for
			return a.watermark.clock(time.Now()) > a.core.machine.Clock(), nil
		case <-recheck:
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

// runEpoch holds the state from an epoch's first event to its close.
func (a *applier) runEpoch(ctx, stop context.Context, chunks <-chan kafka.Chunk) error {
	if err := a.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.turn.Release(1)
	a.core.open.Opened = time.Now()
	a.change(func() {
		if a.live.open = true; a.wantsHistory() {
			a.core.machine.Remember()
		}
	})
	spare, err := a.fill(ctx, stop, chunks)
	if err == nil {
		a.change(a.closeEpoch) // beside the commit of the epoch before, if that is still going on
		if spare == nil {
			spare, err = receive(ctx, a.spare)
		}
	}
	if err != nil {
		a.boundary = boundary{} // an epoch that will never commit is not a state to read
		return err
	}
	a.handOver(spare)
	return nil
}

func (a *applier) closeEpoch() {
	a.core.open.Filled = time.Now()
	if w := a.watermark; w != nil {
		if a.live.machine != nil { // a restart alone does not move the clock
			a.core.machine.Advance(w.clock(time.Now()))
		}
		a.core.summary.Newest = summaryTimeOf(w.newest)
	}
	a.core.closeEpoch(a.open)
	a.live.closed, a.live.open = a.core.summary.Epoch, false
	a.open.report.Closed = time.Now()
}

// fill applies input until the epoch can grow no more, or until the committer is free and no input
// is waiting, when it returns the committer's buffer. It never waits for input with the committer
// free. Input that is already there goes first, for a larger epoch has fewer net changes an event.
func (a *applier) fill(ctx, stop context.Context, chunks <-chan kafka.Chunk) (*epoch, error) {
	for {
		a.change(a.applyStride)
		overdue := len(a.spare) > 0 && time.Since(a.core.open.Opened) > patience
		if a.full() || overdue || stop.Err() != nil {
			return nil, nil
		}
		if len(a.rest.Records) > 0 {
			continue
		}
		spare := a.spare
		if len(chunks) > 0 {
			spare = nil
		}
		select {
		case chunk, ok := <-chunks:
			if !ok {
				return nil, nil
			}
			a.rest = chunk
		case e := <-spare:
			return e, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (a *applier) full() bool {
	return a.halted != nil || a.core.size() >= a.config.Batch || a.open.rejects.Size() >= maxRejectBytes
}

// applyStride applies the next records of the current chunk, and moves the position past them.
func (a *applier) applyStride() {
	records := a.rest.Records
	if a.rest.Partition == (kafka.Partition{}) {
		return // an epoch for the clock alone
	}
	if a.watermark != nil && len(records) > 0 {
		a.watermark.turnTo(a.rest.Partition, time.Now())
	}
	for n := 0; n < stride && len(records) > 0 && !a.full() && a.applyRecord(&records[0]); n++ {
		records = records[1:]
	}
	position := a.rest.Next
	if len(records) > 0 {
		position = records[0].Offset
	}
	a.rest.Records = records
	a.core.summary.Input.set(a.rest.Partition, position)
	if a.watermark != nil {
		a.watermark.reached(a.rest.Partition, position >= a.rest.End || a.config.UntilEnd && position >= a.ends[a.rest.Partition].end)
	}
}

// applyRecord reports whether it has dealt with the record.
func (a *applier) applyRecord(r *kafka.Record) bool {
	if a.config.Trace {
		a.core.open.noteTraceParent(r.Headers)
	}
	events, err := a.decoder.Decode(r.Key, r.Value, event.RecordTime(r.Time))
	if err == nil && a.horizon != nil {
		err = a.horizon.Check(events)
	}
	if err != nil {
		a.core.reject()
		addReject(&a.open.rejects, a.rest.Partition, r, err)
		return true
	}
	clock := int64(event.NoTime)
	if a.watermark != nil && len(events) > 0 {
		clock = a.watermark.after(events[0].Time)
	}
	if !a.core.apply(events, clock) {
		a.halted = fmt.Errorf("%w %d, so the processor stopped before offset %d of %s; nothing is lost: start it again with a higher limit, given the memory",
			ErrTooManyEdges, a.core.maxEdges, r.Offset, partitionName(a.rest.Partition))
	}
	return a.halted == nil
}

// handOver gives the closed epoch to the committer, which is free, and opens its buffer instead.
func (a *applier) handOver(spare *epoch) {
	a.open.receipt = newReceipt(a.open.summary.Epoch)
	a.boundary = boundary{a.core.machine, a.open.receipt}
	a.closed <- a.open
	a.open = spare
}
