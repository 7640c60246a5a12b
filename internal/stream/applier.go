package stream

import (
	"context"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

// maxRejectBytes closes an epoch early, since rejected records, unlike events, are kept whole.
const maxRejectBytes = 16 << 20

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

// run makes epochs until chunks is closed and all that it held is with the committer.
func (a *applier) run(ctx context.Context, chunks <-chan kafka.Chunk) error {
	defer close(a.closed)
	for {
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
		if err := a.runEpoch(ctx, chunks); err != nil {
			return err
		}
	}
}

// runEpoch holds the state from an epoch's first event to its close.
func (a *applier) runEpoch(ctx context.Context, chunks <-chan kafka.Chunk) error {
	if err := a.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.turn.Release(1)
	a.open.opened = time.Now()
	spare, err := a.fill(ctx, chunks)
	if err != nil {
		a.boundary = boundary{} // half an epoch is not a state to read
		return err
	}
	a.core.closeEpoch(a.open)
	a.handOver(spare)
	return nil
}

// fill applies input until the committer is free and the epoch is full or no input is waiting.
// It returns the committer's buffer.
func (a *applier) fill(ctx context.Context, chunks <-chan kafka.Chunk) (*epoch, error) {
	for a.applyRest(); !a.full(); a.applyRest() {
		spare := a.spare
		if len(chunks) > 0 {
			spare = nil
		}
		select {
		case chunk, ok := <-chunks:
			if !ok {
				return receive(ctx, a.spare)
			}
			a.rest = chunk
		case e := <-spare:
			return e, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return receive(ctx, a.spare)
}

func (a *applier) full() bool {
	return a.core.size() >= a.config.Batch || a.open.rejects.Size() >= maxRejectBytes
}

// applyRest applies the current chunk as far as the epoch has room, and moves the position with it.
func (a *applier) applyRest() {
	records := a.rest.Records
	for len(records) > 0 && !a.full() {
		a.applyRecord(&records[0])
		records = records[1:]
	}
	if len(records) > 0 {
		a.rest.Records = records
		a.core.summary.Input.set(a.rest.Partition, records[0].Offset)
	} else {
		a.rest.Records = nil
		a.core.summary.Input.set(a.rest.Partition, a.rest.Next)
	}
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
