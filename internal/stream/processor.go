package stream

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/cache"
	"coppice/internal/group"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// refenceDelay keeps two processes that both believe a shard theirs from fencing each other in a tight loop.
const refenceDelay = 250 * time.Millisecond

// errMoved is a kind of fencing that is learnt from the group, before any write has failed.
var errMoved = fmt.Errorf("%w: the group has given the shard to another process", kafka.ErrFenced)

// Processor is one process of a deployment. It runs the shards that the consumer group gives it,
// and follows those for which it is the standby. Its methods may be called concurrently, and
// before, during and after Run.
type Processor struct {
	config Config
	// shards holds the latest life of each shard, whatever this process's role in it.
	shards []atomic.Pointer[Shard]
	member atomic.Pointer[group.Member]
}

// NewProcessor returns a processor that has yet to run. The config must be valid; its Shard is unused.
func NewProcessor(config Config) *Processor {
	config.taps = new(taps)
	p := &Processor{config: config, shards: make([]atomic.Pointer[Shard], config.Shards)}
	for shard := range p.shards {
		p.renew(shard)
	}
	return p
}

// renew starts a new life of a shard.
func (p *Processor) renew(shard int) *Shard {
	config := p.config
	if config.Shard = shard; config.Shards > 1 {
		config.Log = config.Log.With("shard", shard)
	}
	s := NewShard(config)
	s.owned = func(ctx context.Context) error {
		view, err := p.member.Load().Await(ctx, shard, func(v group.View) bool { return v.Leased || v.Role != group.Active })
		if err == nil && view.Role != group.Active {
			return errMoved
		}
		return err
	}
	p.shards[shard].Store(s)
	return s
}

// Run takes part in the deployment until ctx ends or, with UntilEnd, until every shard has reached
// the end of its input, here or elsewhere. A fault that a new recovery cannot cure ends all shards.
func (p *Processor) Run(ctx context.Context, client *kafka.Client, redis *cache.Client) error {
	err := p.run(ctx, client, redis)
	switch {
	case ctx.Err() == nil || err != nil && !errors.Is(err, context.Canceled):
		return err
	case p.config.UntilEnd:
		return errInterrupted
	}
	return nil
}

func (p *Processor) run(ctx context.Context, client *kafka.Client, redis *cache.Client) error {
	published, err := checkShardCount(ctx, client, p.config)
	if err != nil {
		return err
	}
	if p.config.began, err = locateStart(ctx, client, p.config, published); err != nil {
		return err
	}
	c := p.config
	// A Redis that is down may come back, and the topics can do without it until then.
	if err := redis.Shard(c.Name, 0, c.Shards).Check(ctx, 0, 0); errors.Is(err, cache.ErrRefused) {
		return err
	}
	member := group.New(client, group.Config{
		Name: c.Name, Instance: c.Instance, Address: c.Address, Inputs: c.Inputs, Shards: c.Shards, SplitGraph: c.SplitGraph, Session: c.SessionTimeout,
	})
	p.member.Store(member)

	// The membership outlives the shards, so that a standby takes over only once they have stopped.
	working, stopWork := context.WithCancel(ctx)
	defer stopWork()
	belonging, leave := context.WithCancel(context.WithoutCancel(ctx))
	var membership errgroup.Group
	membership.Go(func() error {
		defer stopWork()
		return member.Run(belonging)
	})

	commitLast := member.KeepOffsets(belonging, p.positions)
	shards, working := errgroup.WithContext(working)
	for shard := range p.shards {
		shards.Go(func() error { return p.tend(working, shard, client, redis) })
	}
	err = shards.Wait()
	commitLast()
	for shard := range p.shards {
		// Only now have all shards published what a stray delete may have missed.
		if s := p.shards[shard].Load(); err == nil && c.UntilEnd && s.vigil != nil {
			s.vigil.SearchShards(ctx)
		}
	}
	leave()
	if lost := membership.Wait(); lost != nil {
		return lost
	}
	return err
}

// positions returns how far all the shards that run here have published their input.
func (p *Processor) positions() map[string]map[int]int64 {
	positions := output.Positions{}
	for _, status := range p.Statuses() {
		for _, topic := range p.config.Inputs {
			for partition, offset := range status.Summary.Input[topic] {
				if least, set := positions[topic][partition]; status.Role == group.Active && (!set || offset < least) {
					positions.Set(topic, partition, offset)
				}
			}
		}
	}
	return positions
}

// tend plays one role after another for a shard.
func (p *Processor) tend(ctx context.Context, shard int, client *kafka.Client, redis *cache.Client) error {
	member := p.member.Load()
	var warm *replica
	for {
		view, err := member.Await(ctx, shard, func(v group.View) bool { return v.Role != group.Joining })
		if err != nil {
			return err
		}
		term, endTerm := context.WithCancel(ctx)
		go func() {
			defer endTerm()
			_, _ = member.Await(term, shard, func(v group.View) bool { return v.Role != view.Role })
		}()
		s := p.renew(shard)
		if view.Role == group.Active {
			s.warm, warm = warm, nil
			err = s.Run(term, client, redis)
		} else {
			warm, err = s.standBy(term, client, redis, view)
		}
		changed := term.Err() != nil
		endTerm()

		switch fenced := errors.Is(err, kafka.ErrFenced); {
		case ctx.Err() != nil && fenced:
			return nil // its successor goes on from the last commit
		case ctx.Err() != nil:
			return err
		case changed && view.Role == group.Active:
			s.config.Log.Info("the shard has moved to another process", "holder", member.View(shard).Holder)
		case fenced:
			s.config.Log.Warn("lost the right to publish; recovering from the last commit, unless the shard has moved", "why", err)
			_ = pause(ctx, refenceDelay)
		case !changed:
			return err // a fault, or the end of the input
		}
	}
}

// ElsewhereError is the answer to a query for a shard that this process does not run.
type ElsewhereError struct {
	Shard int
	// Holder is the URL of the process that runs it.
	Holder string
}

func (e *ElsewhereError) Error() string {
	return fmt.Sprintf("shard %d is held by the processor at %s", e.Shard, e.Holder)
}

// Shard returns a shard for a query, or an *ElsewhereError.
func (p *Processor) Shard(shard int) (*Shard, error) {
	if view := p.view(shard); view.Role == group.Standby || view.Role == group.Elsewhere {
		return nil, &ElsewhereError{shard, view.Holder}
	}
	return p.shards[shard].Load(), nil
}

// Shards returns the number of shards in the deployment.
func (p *Processor) Shards() int { return len(p.shards) }

// SplitGraph reports whether the shards hold one graph between them, with one colour a vertex.
func (p *Processor) SplitGraph() bool { return p.config.SplitGraph }

// Statuses describes every shard, in order. It never waits for the stream or for a server.
func (p *Processor) Statuses() []Status {
	statuses := make([]Status, len(p.shards))
	for shard := range statuses {
		s, view := p.shards[shard].Load().Status(), p.view(shard)
		s.Role, s.Holder, s.InGroup = view.Role, view.Holder, view.InTouch
		s.Ready = s.Ready && view.Role == group.Active
		statuses[shard] = s
	}
	return statuses
}

func (p *Processor) view(shard int) group.View {
	if member := p.member.Load(); member != nil {
		return member.View(shard)
	}
	return group.View{Role: group.Joining}
}
