package stream

import (
	"context"
	"errors"

	"coppice/internal/state"
)

// ErrNotReady is the answer to a query while a shard is recovering, or after it has stopped.
var ErrNotReady = errors.New("the processor is recovering or stopping")

// boundary is the state between two epochs. It is zero while there is none to read.
type boundary struct {
	machine *state.Machine
	receipt *receipt // of the epoch that closed last
}

// receipt tells when a closed epoch has committed.
type receipt struct {
	epoch     uint64
	committed chan struct{}
	summary   Summary // set before committed is closed
}

func newReceipt(epoch uint64) *receipt {
	return &receipt{epoch: epoch, committed: make(chan struct{})}
}

func (r *receipt) commit(summary Summary) {
	r.summary = summary
	close(r.committed)
}

// read calls look with the state at the end of an epoch, and returns that epoch's summary once it
// has committed. After an error, what look saw may never be published and must be thrown away.
// The stream waits for look, but not for the commit.
func (s *Shard) read(ctx context.Context, look func(machine *state.Machine, epoch uint64)) (*Summary, error) {
	receipt, err := s.lookBetweenEpochs(ctx, look)
	if err != nil {
		return nil, err
	}
	select {
	case <-receipt.committed:
		return &receipt.summary, nil
	case <-s.stopped:
		return nil, ErrNotReady
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *Shard) lookBetweenEpochs(ctx context.Context, look func(*state.Machine, uint64)) (*receipt, error) {
	if err := s.turn.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.turn.Release(1)
	b := s.boundary
	if b.machine == nil {
		return nil, ErrNotReady
	}
	look(b.machine, b.receipt.epoch) // it may rearrange the engine's indexes, which a glance does not read
	return b.receipt, nil
}
