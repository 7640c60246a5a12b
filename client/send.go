package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

// ErrPending marks a Send whose context ended after its write had begun. Kafka may hold some of the
// events already, so the client goes on to write them all, once, before any later ones. To wait for
// that, call Sync, or make the next Send one with the very same events.
var ErrPending = errors.New("the events are still being sent")

// Send publishes events, and returns once Kafka has them all. The first call creates the topic if
// need be, even with no events. If any event is invalid, none is sent.
//
// Each is written once, however often a request must be repeated, and the events of an edge stay
// in order. Calls take turns, each for a round trip, so for speed pass many events to one call.
// If ctx ends, either nothing was sent or the error is [ErrPending]. If Kafka refuses a write for
// good, it may hold some of the events.
func (c *Client) Send(ctx context.Context, events ...Event) error {
	ctx, done := c.whileOpen(ctx)
	defer done()
	s := c.sender
	w := s.abandoned.Load()
	if w == nil || !slices.Equal(w.events, events) {
		var err error
		if w, err = s.begin(ctx, c.life, events); err != nil {
			return c.closedOr(err)
		}
	}
	select {
	case <-w.done:
	case <-ctx.Done():
		if s.abandon(w, events) {
			return c.closedOr(fmt.Errorf("%w: %w", ErrPending, ctx.Err()))
		}
	}
	s.abandoned.CompareAndSwap(w, nil)
	w.reported.Store(true)
	return c.closedOr(w.err)
}

// A write is the events of one call on their way. It outlives the call if it must: to drop it and
// register a new producer would let a request that is still in the network overtake later ones.
type write struct {
	done chan struct{}
	err  error // set before done is closed

	events   []Event     // kept only once the write is abandoned
	orphaned atomic.Bool // a caller has stopped waiting
	reported atomic.Bool // a caller has been given err
}

// A sender makes one write at a time.
type sender struct {
	turn      chan struct{} // held from a write's beginning to its end; it guards input
	input     input
	abandoned atomic.Pointer[write] // the latest write, if its caller stopped waiting

	mu     sync.Mutex
	latest *write
}

func newSender(client *kafka.Client, topic string, partitions int) *sender {
	return &sender{turn: make(chan struct{}, 1), input: input{kafka: client, name: topic, createWith: partitions, ends: map[int]int64{}}}
}

// begin starts a write, which only the end of life stops. If it fails, nothing was sent.
func (s *sender) begin(ctx, life context.Context, events []Event) (*write, error) {
	var scratch event.Event
	everywhere := false
	for i := range events {
		if err := events[i].load(&scratch); err != nil {
			return nil, fmt.Errorf("event %d is invalid, so none was sent: %w", i, err)
		}
		everywhere = everywhere || scratch.Op == event.DeleteVertex
	}
	if err := s.takeTurn(ctx); err != nil {
		return nil, fmt.Errorf("nothing was sent: %w", err)
	}
	if err := s.input.prepare(ctx, everywhere); err != nil {
		<-s.turn
		return nil, err
	}
	events = slices.Clone(events) // the caller may leave first
	w := &write{done: make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.latest = w
	s.abandoned.Store(nil)
	go func() {
		w.err = s.input.write(life, events)
		close(w.done)
		<-s.turn
	}()
	return w, nil
}

// takeTurn waits for the write under way. If that one failed with nobody to tell, it fails instead, once.
func (s *sender) takeTurn(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case s.turn <- struct{}{}:
	case <-ctx.Done():
		return fmt.Errorf("an earlier Send is still waiting for Kafka: %w", ctx.Err())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if w := s.latest; w != nil && w.err != nil && w.orphaned.Load() && !w.reported.Swap(true) {
		s.abandoned.Store(nil)
		<-s.turn
		return fmt.Errorf("an earlier Send, which was left pending, has failed: %w", w.err)
	}
	return nil
}

// abandon remembers a write for a retry. It reports false if the write has ended after all.
func (s *sender) abandon(w *write, events []Event) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-w.done:
		return false
	default:
	}
	if !w.orphaned.Swap(true) {
		w.events = slices.Clone(events)
		s.abandoned.Store(w)
	}
	return true
}

// sent waits for the write under way, and returns the offset after the last record written to each partition.
func (s *sender) sent(ctx context.Context) (map[int]int64, error) {
	if err := s.takeTurn(ctx); err != nil {
		return nil, err
	}
	defer func() { <-s.turn }()
	s.abandoned.Store(nil) // it is settled, so the same events from now on are no retry
	return maps.Clone(s.input.ends), nil
}
