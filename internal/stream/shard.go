package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/recent"
	"coppice/internal/state"
	"coppice/internal/vigil"
	"coppice/internal/warn"
)

const (
	// stopGrace bounds the time to commit the epochs under way, once a shard is told to stop.
	stopGrace = 8 * time.Second
	// queuedRuns is how many of the merger's outputs, each of which ends a block, may wait for the applier.
	queuedRuns = 2
)

// errInterrupted keeps a run with UntilEnd from claiming an end that it has not reached.
var errInterrupted = errors.New("stopped before all input was published and in Redis; the next run goes on from here")

// Shard is one engine with its share of the input. Its methods may be called concurrently, and
// before, during and after Run.
type Shard struct {
	config Config
	// owned waits until the group has lately confirmed this process as the holder, or returns errMoved.
	// It comes before each write that the transactional id does not guard.
	owned func(context.Context) error
	// warm is what this process has read of the output as a standby, or nil.
	warm *replica
	// vigil is set by Run.
	vigil *vigil.Vigil

	live         atomic.Pointer[live] // nil unless the pipeline runs
	board        board
	recent       recent.Log
	hits, misses atomic.Int64 // of the implicit cache
	// Each of these holds a value while one long query has its turn.
	surveying, scaling chan struct{}
	// stopped is closed when no more epochs will commit.
	stopped chan struct{}
}

// NewShard returns a shard that has yet to run. The config must be valid.
func NewShard(config Config) *Shard {
	return &Shard{
		config: config, owned: func(context.Context) error { return nil },
		board: board{warnings: warn.New(config.Log)}, surveying: make(chan struct{}, 1), scaling: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
}

// Run is a shard's whole life, and is called once: it recovers, and then processes input until ctx
// ends. It returns nil after a clean stop, when all that it has applied is committed and checkpointed.
// After an error the output still ends with a whole epoch, from which a new Shard can go on.
func (s *Shard) Run(ctx context.Context, client *kafka.Client, redis *cache.Client) error {
	defer close(s.stopped)
	defer s.board.update(func(status *Status) { status.Ready = false })
	defer s.live.Store(nil)

	replica := cmp.Or(s.warm, newReplica(client, s.config))
	s.warm, s.vigil = nil, vigil.New(client, s.config.setup(), s.board.warnings)
	start, err := recoverShard(ctx, client, s.config, replica, &s.board, s.vigil, s.owned)
	if err == nil {
		err = s.process(ctx, client, redis, start)
	} else if ctx.Err() != nil {
		err = nil // told to stop during recovery, which changes nothing
	}
	if err == nil && s.config.UntilEnd && ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// process wires the stages together, and runs them. A stop, the end of the input or a fault in it
// ends only the source, and the stages behind drain in turn. A fault in another ends them all at once.
func (s *Shard) process(stop context.Context, client *kafka.Client, redis *cache.Client, start *recovered) error {
	var (
		config       = s.config
		runs         = make(chan []run, queuedRuns)
		epochs       = make(chan *epoch, state.Remembered)
		transactions = make(chan *transaction, state.Remembered)
		applied      = make(chan struct{})

		live   = newLive(start.core.machine, start.last, s.stopped)
		source = &source{
			config: config, client: client, topics: start.topics, spans: start.spans, epochs: start.epochs,
			warnings: s.board.warnings, sawEnd: s.board.sawEnd, sawNew: s.vigil.PartitionAdded,
		}
		applier     = &applier{core: start.core, live: live, watermark: start.watermark, warnings: s.board.warnings, batch: config.Batch, untilEnd: config.UntilEnd}
		committer   = start.committer
		checkpoints = &checkpointer{store: start.store, live: live, board: &s.board, log: config.Log, owned: s.owned, saved: start.checkpointed}
		mirror      = &mirror{
			config: config, redis: redis.Shard(config.Name, config.Shard, config.Shards).As(start.topics.ids), live: live, board: &s.board,
			owned: s.owned, confirm: committer.confirm, applied: applied, resumed: start.last.Epoch,
		}
	)
	if first := start.differences; first != nil {
		epochs <- live.change(func() *epoch { return first })
		start.differences = nil
	}
	s.live.Store(live)
	s.noteRecent(nil, time.Now())

	grace, cancel := outlive(stop, stopGrace)
	defer cancel()
	stages, ctx := errgroup.WithContext(grace)
	reading, stopReading := context.WithCancel(ctx)
	defer stopReading()
	var inputErr error
	stages.Go(func() error {
		defer close(runs)
		if err := source.run(reading, runs); reading.Err() == nil {
			inputErr = err
		}
		return nil
	})
	stages.Go(func() error {
		defer stopReading()
		defer close(applied)
		defer close(epochs)
		return applier.run(ctx, stop, runs, epochs)
	})
	stages.Go(func() error {
		defer close(transactions)
		return encodeAll(ctx, epochs, transactions)
	})
	stages.Go(func() error { return committer.run(ctx, transactions, s.announcer()) })
	stages.Go(func() error {
		s.vigil.Run(reading)
		return nil
	})
	stages.Go(func() error { return mirror.run(ctx, stop) })
	stages.Go(func() error {
		checkpoints.run(ctx, config.CheckpointInterval, applied)
		return nil
	})

	err := stages.Wait()
	if err != nil && grace.Err() != nil {
		return fmt.Errorf("the servers did not take the last epoch within %v of the stop; nothing is lost, and the next run goes on from the last commit: %w", stopGrace, err)
	}
	return cmp.Or(err, applier.halted, inputErr, mirror.abandoned)
}

// announcer returns what tells the rest of the process of a commit.
func (s *Shard) announcer() func(*epoch, output.Summary, Report) {
	rejects := rejectLog{log: s.config.Log, topic: output.Topic(s.config.Name, output.Rejects)}
	return func(e *epoch, summary output.Summary, report Report) {
		if report.Shard = s.config.Shard; s.config.OnEpoch != nil {
			s.config.OnEpoch(report)
		}
		s.vigil.Committed(&summary, e.Missed)
		rejecting := rejects.note(e)
		s.board.update(func(status *Status) {
			status.Summary, status.groups, status.Rejecting = summary, e.groups.Groups, rejecting
			e.receipt.sign(summary) // together, so that neither is seen ahead of the other
		})
		s.noteRecent(e.rejects, report.Committed)
	}
}
