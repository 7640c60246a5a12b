package stream

import (
	"context"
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
	// recovered is the summary that the applier starts from.
	recovered *Summary

	open   *epoch
	spare  chan *epoch // holds the other buffer exactly while the committer is free
	closed chan *epoch

	// rest is what is left of the chunk being applied.
	rest kafka.Chunk
}

func newApplier(s *Shard, c core, decoder *event.Decoder, recovered *Summary) *applier {
	a := &applier{
		Shard: s, core: c, decoder: decoder, recovered: recovered,
		open: new(epoch), spare: make(chan *epoch, 1), closed: make(chan *epoch, 1),
	}
	a.spare <- new(epoch)
	return a
}

// adopt makes the recovered state readable. If the restart itself has changed anything, as another
// engine or a skipped gap does, the differences are an epoch of their own.
func (a *applier) adopt(ctx context.Context) error {
	if err := a.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.turn.Release(1)
	a.open.opened = time.Now()
	a.core.closeEpoch(a.open)
	if a.open.records == (Ends{}) && a.open.summary.repeats(*a.recovered) {
		a.core.summary.Epoch--
		a.boundary = boundary{a.core.machine, newReceipt(a.recovered.Epoch)}
		a.boundary.receipt.commit(*a.recovered)
	} else {
		a.handOver(<-a.spare)
	}
	return nil
}

// run makes epochs until chunks is closed and drained. Once stop ends it finishes the open epoch
// only: the input that is still queued lies beyond the position, and will be read again.
func (a *applier) run(ctx, stop context.Context, chunks <-chan kafka.Chunk) error {
	defer close(a.closed)
	for stop.Err() == nil {
		if len(a.rest.Records) == 0 {
			select {
			case chunk, ok := <-chunks:
				if !ok {
					return nil
				}
				a.rest = chunk
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		if err := a.runEpoch(ctx, stop, chunks); err != nil {
			return err
		}
	}
	return nil
}

// runEpoch holds the state from an epoch's first event to its close.
func (a *applier) runEpoch(ctx, stop context.Context, chunks <-chan kafka.Chunk) error {
	if err := a.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.turn.Release(1)
	a.open.opened = time.Now()
	spare, err := a.fill(ctx, stop, chunks)
	if err == nil {
		a.core.closeEpoch(a.open) // beside the commit of the epoch before, if that is still going on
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

// fill applies input until the epoch can grow no more, or until the committer is free and no input
// is waiting, when it returns the committer's buffer. It never waits for input with the committer
// free. Input that is already there goes first, for a larger epoch has fewer net changes an event.
func (a *applier) fill(ctx, stop context.Context, chunks <-chan kafka.Chunk) (*epoch, error) {
	for {
		a.applyStride()
		overdue := len(a.spare) > 0 && time.Since(a.open.opened) > patience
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
	return a.core.size() >= a.config.Batch || a.open.rejects.Size() >= maxRejectBytes
}

// applyStride applies the next records of the current chunk, and moves the position past them.
func (a *applier) applyStride() {
	records := a.rest.Records
	for n := 0; n < stride && len(records) > 0 && !a.full(); n++ {
		a.applyRecord(&records[0])
		records = records[1:]
	}
	position := a.rest.Next
	if len(records) > 0 {
		position = records[0].Offset
	}
	a.rest.Records = records
	a.core.summary.Input.set(a.rest.Partition, position)
}

func (a *applier) applyRecord(r *kafka.Record) {
	events, err := a.decoder.Decode(r.Key, r.Value, time.UnixMilli(r.Time).UnixMicro())
	if err != nil {
		a.core.reject()
		addReject(&a.open.rejects, a.rest.Partition, r, err)
		return
	}
	for _, e := range events {
		a.core.apply(e)
	}
}

// handOver gives the closed epoch to the committer, which is free, and opens its buffer instead.
func (a *applier) handOver(spare *epoch) {
	a.open.receipt = newReceipt(a.open.summary.Epoch)
	a.boundary = boundary{a.core.machine, a.open.receipt}
	a.closed <- a.open
	a.open = spare
}
