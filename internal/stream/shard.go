package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"coppice/internal/cache"
	"coppice/internal/kafka"
)

// stopGrace bounds the time to commit the open epoch, once a shard is told to stop.
const stopGrace = 8 * time.Second

// errInterrupted keeps a run with UntilEnd from claiming an end that it has not reached.
var errInterrupted = errors.New("stopped before all input was published and in Redis; the next run goes on from here")

// Shard is one engine with its share of the input. Its methods may be called concurrently, and
// before, during and after Run.
type Shard struct {
	config Config
	status statusBoard
	// owned waits until the group has lately confirmed this process as the holder, or returns errMoved.
	// It comes before each write that the transactional id does not guard.
	owned func(context.Context) error
	// warm is what this process has read of the output as a standby, or nil.
	warm *replica

	// turn guards boundary and the state behind it. The applier holds it while an epoch is open.
	// It is handed on in order of arrival, so neither the applier nor a query can starve.
	turn     *semaphore.Weighted
	boundary boundary
	// changing guards live, and the machine against those who only glance at it.
	changing sync.RWMutex
	live     live
	// committed is the last committed epoch, and queried the time of the last query for colours.
	committed atomic.Uint64
	queried   atomic.Int64

	glances, surveys *semaphore.Weighted
	implicit         implicitCache
	recent           recentLog

	// redis is set before the shard is first Ready.
	redis *cache.Mirror
	// stopped is closed when no more epochs will commit.
	stopped chan struct{}
}

// NewShard returns a shard that has yet to run. The config must be valid.
func NewShard(config Config) *Shard {
	return &Shard{
		config:   config,
		status:   statusBoard{inputEnds: map[kafka.Partition]int64{}},
		owned:    func(context.Context) error { return nil },
		turn:     semaphore.NewWeighted(1),
		glances:  semaphore.NewWeighted(glanceVertices),
		surveys:  semaphore.NewWeighted(1),
		implicit: implicitCache{wanted: make(chan struct{}, 1)},
		stopped:  make(chan struct{}),
	}
}

// Run is a shard's whole life, and is called once: it recovers, and then processes input until ctx
// ends. It returns nil after a clean stop, when all that it has applied is committed and checkpointed.
// After an error the output still ends with a whole epoch, from which a new Shard can go on.
func (s *Shard) Run(ctx context.Context, client *kafka.Client, redis *cache.Client) error {
	defer close(s.stopped)
	defer s.status.update(func(status *Status) { status.Ready = false })
	defer s.change(func() { s.live = live{} })
	s.redis = redis.Shard(s.config.Name, s.config.Shard, s.config.Shards)

	p, err := s.recover(ctx, client)
	if err == nil {
		err = s.process(ctx, p)
	} else if ctx.Err() != nil {
		err = nil // told to stop during recovery, which changes nothing
	}
	if err == nil && s.config.UntilEnd && ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// pipeline holds the stages that recovery has prepared.
type pipeline struct {
	input       *input
	applier     *applier
	committer   *committer
	checkpoints *checkpointer
}

// process runs the pipeline. A stop, the end of the input or a fault in it ends only the intake,
// and the stages behind drain in turn. A fault in any other stage ends them all at once.
func (s *Shard) process(stop context.Context, p *pipeline) error {
	grace, cancel := outlive(stop, stopGrace)
	defer cancel()
	stages, ctx := errgroup.WithContext(grace)
	reading, stopReading := context.WithCancel(ctx)
	defer stopReading()
	defer context.AfterFunc(stop, stopReading)()

	if err := p.applier.adopt(ctx); err != nil {
		return err
	}
	p.committer.publisher.verify = p.input.checkTopics
	committedAll := make(chan struct{})
	mirror := &mirror{Shard: s, confirm: p.committer.publisher.confirm, committedAll: committedAll}

	var inputErr error
	stages.Go(func() error {
		defer close(p.input.chunks)
		if err := p.input.run(reading); reading.Err() == nil {
			inputErr = err
		}
		return nil
	})
	stages.Go(func() error {
		defer stopReading()
		return p.applier.run(ctx, stop, p.input.chunks)
	})
	stages.Go(func() error {
		err := p.committer.run(ctx, p.applier.closed, p.applier.spare, mirror)
		if err == nil && ctx.Err() == nil {
			close(committedAll)
		}
		return err
	})
	stages.Go(func() error { return mirror.run(ctx, stop) })
	stages.Go(func() error {
		p.checkpoints.run(ctx, committedAll)
		return nil
	})

	err := stages.Wait()
	if err != nil && grace.Err() != nil {
		return fmt.Errorf("the servers did not take the last epoch within %v of the stop; nothing is lost, and the next run goes on from the last commit: %w", stopGrace, err)
	}
	return cmp.Or(err, p.applier.halted, inputErr, mirror.abandoned)
}
