package stream

import (
	"context"
	"maps"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/cache"
	"coppice/internal/group"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

const (
	// followInterval is the time between a standby's looks at the output.
	followInterval = 250 * time.Millisecond
	// refollowDelay is the wait after a standby has failed to read the output.
	refollowDelay = 5 * time.Second
)

// replica is a state read from the output, up to some offsets. It is only a head start: whoever
// takes it over checks it against the last summary's digest.
type replica struct {
	ledger *state.Ledger
	read   Ends
	ids    map[string]string // of the topics that it was read from
	// checkpoint is the epoch of the checkpoint that it began with, or 0.
	checkpoint uint64
}

// standBy is a shard's life in a process that does not run it. It writes nothing, and returns when
// ctx ends or, with UntilEnd, when the holder has reached the end of the input.
func (s *Shard) standBy(ctx context.Context, client *kafka.Client, redis *cache.Client, view group.View) (warm *replica, err error) {
	defer close(s.stopped)
	ctx, stop := context.WithCancel(ctx)
	var following errgroup.Group
	if view.Role == group.Standby {
		s.config.Log.Info("standing by", "holder", view.Holder)
		following.Go(func() error {
			warm = s.follow(ctx, client)
			return nil
		})
	}
	if s.config.UntilEnd {
		err = s.awaitHolder(ctx, client, redis.Shard(s.config.Name, s.config.Shard, s.config.Shards))
	} else {
		<-ctx.Done()
	}
	stop()
	_ = following.Wait()
	return warm, err
}

// follow keeps a replica close behind the output until ctx ends. After a fault it starts over.
func (s *Shard) follow(ctx context.Context, client *kafka.Client) (warm *replica) {
	for wait := time.Duration(0); pause(ctx, wait) == nil; {
		var err error
		wait = followInterval
		if warm, err = s.catchUp(ctx, client, warm); err != nil && ctx.Err() == nil {
			s.config.Log.Warn("cannot follow the output; a takeover will take longer", "why", err)
			warm, wait = nil, refollowDelay
		}
	}
	return warm
}

func (s *Shard) catchUp(ctx context.Context, client *kafka.Client, warm *replica) (*replica, error) {
	log := changelog{client: client, outputs: outputsOf(s.config.Name, s.config.Shard)}
	last, err := log.lastSummary(ctx)
	if err != nil || last == nil {
		return warm, err
	}
	r, err := s.newRecovery(ctx, client)
	if err != nil {
		return warm, err
	}
	if warm == nil || !maps.Equal(warm.ids, r.ids) {
		if warm, err = r.loadCheckpoint(last); err != nil {
			return nil, err
		}
		if warm == nil {
			warm = r.emptyReplica()
		}
	}
	stable, err := log.stable(ctx, last.Ends)
	if err == nil {
		err = r.rollForward(ctx, warm, stable)
	}
	if err == nil && stable == last.Ends {
		s.status.update(func(status *Status) { status.Summary, status.Stage, status.Restored = *last, "", 1 })
	}
	return warm, err
}

// awaitHolder returns once the input that is there now has been published, and is in Redis.
func (s *Shard) awaitHolder(ctx context.Context, client *kafka.Client, redis *cache.Mirror) error {
	in := newInput(s, client, nil)
	if _, err := in.resume(ctx, &Summary{}, false); err != nil {
		return err
	}
	log := changelog{client: client, outputs: outputsOf(s.config.Name, s.config.Shard)}
	var reached *Summary
	for wait := time.Duration(0); pause(ctx, wait) == nil; wait = followInterval {
		if reached == nil {
			last, err := log.lastSummary(ctx)
			if err != nil {
				return err
			}
			if last == nil {
				last = new(NewSummary(s.config.Engine))
			}
			if !in.coveredBy(last.Input) {
				continue
			}
			reached = last
		}
		if epoch, err := redis.Epoch(ctx); err == nil && epoch >= reached.Epoch {
			s.status.update(func(status *Status) { status.Summary = *reached })
			return nil
		}
	}
	return ctx.Err()
}
