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

// ErrPending marks a Send whose context ended while it wrote. The client goes on to write the events,
// once, before any later ones. Sync waits for that.
var ErrPending = errors.New("the events are still being sent")

// Send writes events once and in order, and returns when Kafka has them all. It creates the topic if
// need be. Calls take turns, so pass many events to one. If an event is invalid or ctx ends, nothing was
// sent, unless the error is [ErrPending]. After a refusal by Kafka, it may hold some.
func (c *Client) Send(ctx context.Context, events ...Event) error {
	ctx, done := c.whileOpen(ctx)
	defer done()
	s := c.sender
	w := s.abandoned.Load()
	if w == nil || !slices.Equal(w.events, events) {
		var err error
		if w, err = s.begin(ctx, c.life, events); err != nil {
			return c.explain(err)
		}
	}
	select {
	case <-w.done:
	case <-ctx.Done():
		if s.abandon(w, events) {
			return c.explain(fmt.Errorf("%w: %w", ErrPending, ctx.Err()))
		}
	}
	s.abandoned.CompareAndSwap(w, nil)
	w.reported.Store(true)
	return c.explain(w.err)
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

// mostSpareEvents bounds what a sender keeps of its largest write.
const mostSpareEvents = 1 << 17

// A sender makes one write at a time.
type sender struct {
	turn      chan struct{} // held from a write's beginning to its end; it guards the next two
	input     input
	spare     []Event               // memory for a write's copy of its events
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
	events = append(s.spare[:0], events...) // the caller may leave first
	w := &write{done: make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.latest = w
	s.abandoned.Store(nil)
	go func() {
		w.err = s.input.write(life, events)
		if clear(events); cap(events) <= mostSpareEvents {
			s.spare = events
		}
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

// written is how far a client has written to its topic.
type written struct {
	topic kafka.Topic
	ends  map[int]int64 // after the last record, by partition
}

// sent waits for the write under way.
func (s *sender) sent(ctx context.Context) (written, error) {
	if err := s.takeTurn(ctx); err != nil {
		return written{}, err
	}
	defer func() { <-s.turn }()
	s.abandoned.Store(nil) // it is settled, so the same events from now on are no retry
	return written{s.input.topic, maps.Clone(s.input.ends)}, nil
}
