package stream

import (
	"cmp"
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/cache"
	"coppice/internal/group"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

const (
	// followInterval is the time between a standby's looks at the output.
	followInterval = 250 * time.Millisecond
	// refollowDelay is the wait after a standby has failed to read the output.
	refollowDelay = 5 * time.Second
)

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
func (s *Shard) follow(ctx context.Context, client *kafka.Client) *replica {
	warm := newReplica(client, s.config)
	for wait := time.Duration(0); pause(ctx, wait) == nil; {
		var last *output.Summary
		err := warm.attach(ctx, &s.board)
		if err == nil {
			last, err = warm.follow(ctx)
		}
		if wait = followInterval; last != nil {
			s.board.update(func(status *Status) { status.Summary, status.Stage, status.Restored, status.Warm = *last, "", 1, true })
		} else if err == nil {
			s.board.update(func(status *Status) { status.Warm = true }) // there is nothing yet, or only a commit under way
		} else if err != nil && ctx.Err() == nil {
			s.config.Log.Warn("cannot follow the output; a takeover will take longer", "why", err)
			warm, wait = newReplica(client, s.config), refollowDelay
		}
	}
	return warm
}

// awaitHolder returns once the input that is there now has been published with its groups, and is in Redis.
func (s *Shard) awaitHolder(ctx context.Context, client *kafka.Client, redis *cache.Mirror) error {
	in, err := resume(ctx, client, s.config, new(output.Summary), false)
	if err != nil {
		return err
	}
	log := changelog{client, outputsOf(s.config.Name, s.config.Shard)}
	var reached *output.Summary
	var covering uint64 // the first epoch seen to cover the input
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
			if covering = cmp.Or(covering, last.Epoch); last.Groups != nil && last.GroupsEpoch < covering {
				continue
			}
			reached = last
		}
		if epoch, err := redis.Epoch(ctx); err == nil && epoch >= reached.Epoch {
			s.board.update(func(status *Status) { status.Summary = *reached })
			return nil
		}
	}
	return ctx.Err()
}
