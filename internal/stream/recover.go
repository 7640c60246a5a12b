package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

// progressInterval is the time between log lines during a long restore.
const progressInterval = 10 * time.Second

// errOtherTopics is the reason to ignore a checkpoint of another deployment.
var errOtherTopics = errors.New("it belongs to other output topics")

// recover fences whoever ran this shard before, and builds a pipeline that goes on from the last
// epoch that it committed. Nothing rests on the input being replayed to the same result.
func (s *Shard) recover(ctx context.Context, client *kafka.Client) (*pipeline, error) {
	s.enter(stageFencing)
	r, err := s.newRecovery(ctx, client)
	if err != nil {
		return nil, err
	}
	if err := s.owned(ctx); err != nil {
		return nil, err
	}
	publisher, err := fence(ctx, client, s.config, r.changelog.outputs)
	if err != nil {
		return nil, err
	}
	last, ledger, err := r.restore(ctx)
	if err != nil {
		return nil, err
	}
	in := newInput(s, client, r.ids)
	start, err := in.resume(ctx, last, r.outputLost)
	if err != nil {
		return nil, err
	}
	s.enter(stageBuilding)
	machine, err := state.NewMachine(ledger, s.config.Engine, s.config.Rules.Rules, last.Engine)
	if err != nil {
		return nil, err
	}
	machine.Advance(last.Clock.micros())

	next := *last
	next.setEngine(s.config.Engine)
	next.setShards(s.config)
	next.setRules(s.config.Rules.Rules)
	next.Input, next.Topics = start, maps.Clone(in.ids)
	if last.Epoch == 0 {
		last.Input, last.Topics = start.clone(), next.Topics
		last.AlphaMax = machine.AlphaMax()
		last.setShards(s.config)
		last.setRules(s.config.Rules.Rules)
	}
	s.status.update(func(status *Status) { status.Summary = *last })
	c := core{machine: machine, summary: next, watchBound: s.config.Engine.WatchBound(s.config.Log), maxEdges: s.config.Rules.MaxEdges}
	return &pipeline{
		input:       in,
		applier:     newApplier(s, c, last, in.spans),
		committer:   &committer{Shard: s, publisher: publisher, ends: last.Ends},
		checkpoints: &checkpointer{Shard: s, store: r.store, saved: r.checkpointed},
	}, nil
}

// recovery rebuilds the published state from a checkpoint and the changelog.
type recovery struct {
	*Shard
	store     *checkpoint.Store
	changelog changelog
	ids       map[string]string // of the changelog's topics, now

	// checkpointed is the epoch of the checkpoint that proved right, or 0.
	checkpointed uint64
	// outputLost is set if the output is empty although a checkpoint shows that it once was not.
	outputLost bool
}

func (s *Shard) newRecovery(ctx context.Context, client *kafka.Client) (*recovery, error) {
	out := outputsOf(s.config.Name, s.config.Shard)
	ids, err := out.ensure(ctx, client, s.config.Shards)
	if err != nil {
		return nil, err
	}
	store, err := checkpoint.Open(s.config.StateDir, s.config.Shard)
	return &recovery{Shard: s, store: store, ids: ids, changelog: changelog{client: client, outputs: out}}, err
}

// restore returns the last committed summary, which may be that of epoch 0, and its state.
func (r *recovery) restore(ctx context.Context) (*Summary, *state.Ledger, error) {
	last, err := r.changelog.lastSummary(ctx)
	if err != nil {
		return nil, nil, err
	}
	if last == nil {
		first := NewSummary(r.config.Engine)
		return &first, state.NewLedger(), r.checkFirstStart(ctx)
	}
	if topic := r.recreatedSince(last); topic != "" {
		return nil, nil, fmt.Errorf("output topic %s was deleted and recreated after epoch %d, and part of the state went with it: %s",
			topic, last.Epoch, startAfresh)
	}
	if err := cmp.Or(last.checkShards(r.config), last.checkRules(r.config.Rules.Rules)); err != nil {
		return nil, nil, err
	}
	ledger, from, err := r.rebuild(ctx, last)
	if err == nil {
		r.config.Log.Info("recovered", "epoch", last.Epoch, "from", from, "checkpoint", r.checkpointed, "edges", last.Edges)
	}
	return last, ledger, err
}

// checkFirstStart looks for signs of an earlier life when there is no summary.
func (r *recovery) checkFirstStart(ctx context.Context) error {
	if err := r.changelog.checkEmpty(ctx); err != nil {
		return err
	}
	_, err := r.store.Load(func(_ uint64, summary []byte) error {
		if saved, err := parseSummary(summary); err == nil && !r.sameName(saved) {
			return errOtherTopics
		}
		r.outputLost = true
		return errors.New("the output topics are empty, so the input is read again from offset 0")
	}, r.skipCheckpoint)
	return err
}

// rebuild returns the state at last, from the best head start that leads there, and says which.
func (r *recovery) rebuild(ctx context.Context, last *Summary) (ledger *state.Ledger, from string, err error) {
	start, from := r.warm, "standby"
	if r.warm = nil; start == nil || !maps.Equal(start.ids, r.ids) {
		from = "checkpoint"
		if start, err = r.loadCheckpoint(last); err != nil {
			return nil, "", err
		}
	}
	if start != nil {
		if err := r.rollForward(ctx, start, last.Ends); err != nil {
			return nil, "", err
		}
		if formatDigest(start.ledger.Digest()) == last.Digest {
			r.checkpointed = start.checkpoint
			return start.ledger, from, nil
		}
		r.config.Log.Warn("the "+from+" and the output since do not add up to the last summary; rebuilding from the output alone",
			"checkpoint", start.checkpoint, "epoch", last.Epoch)
	}
	ledger, err = r.fromStart(ctx, last)
	return ledger, "output", err
}

// loadCheckpoint returns the newest checkpoint that can lead to last, or nil.
func (r *recovery) loadCheckpoint(last *Summary) (*replica, error) {
	r.enter(stageCheckpoint)
	var saved *Summary
	found, err := r.store.Load(func(_ uint64, summary []byte) (err error) {
		saved, err = r.accept(summary, last)
		return err
	}, r.skipCheckpoint)
	if found == nil || err != nil {
		return nil, err
	}
	return &replica{ledger: found.Ledger, read: saved.Ends, ids: r.ids, checkpoint: found.Epoch}, nil
}

func (r *recovery) emptyReplica() *replica { return &replica{ledger: state.NewLedger(), ids: r.ids} }

// accept returns a checkpoint's summary if it can be that of last or of an epoch before.
func (r *recovery) accept(summary []byte, last *Summary) (*Summary, error) {
	saved, err := parseSummary(summary)
	switch {
	case err != nil:
		return nil, err
	case !r.sameName(saved) || r.recreatedSince(saved) != "":
		return nil, errOtherTopics
	case saved.Epoch > last.Epoch:
		return nil, fmt.Errorf("it is ahead of the output, which ends with epoch %d", last.Epoch)
	}
	return saved, nil
}

func (r *recovery) skipCheckpoint(file string, why error) {
	r.config.Log.Warn("ignoring a checkpoint", "file", file, "why", why)
}

// fromStart returns the state at last, from the output alone.
func (r *recovery) fromStart(ctx context.Context, last *Summary) (*state.Ledger, error) {
	start := r.emptyReplica()
	if err := r.rollForward(ctx, start, last.Ends); err != nil {
		return nil, err
	}
	ledger := start.ledger
	if digest := formatDigest(ledger.Digest()); digest != last.Digest {
		return nil, fmt.Errorf("%s and %s do not add up to the state of epoch %d (digest %s, not %s), so records were deleted from them or written by another program: %s",
			r.changelog.orientation.Topic, r.changelog.colours.Topic, last.Epoch, digest, last.Digest, startAfresh)
	}
	return ledger, nil
}

// rollForward is the changelog's, with its progress shown in the status.
func (r *recovery) rollForward(ctx context.Context, start *replica, to Ends) error {
	total, done := to.Orientation-start.read.Orientation+to.Colours-start.read.Colours, int64(0)
	log, logged := r.changelog, time.Now()
	log.progress = func(offsets int64) {
		done += offsets
		part := min(1, float64(done)/float64(max(1, total)))
		r.status.update(func(status *Status) { status.Stage, status.Restored = stageOutput, part })
		if time.Since(logged) > progressInterval {
			logged = time.Now()
			r.config.Log.Info("restoring", "percent", int(100*part))
		}
	}
	return log.rollForward(ctx, start, to)
}

// sameName reports whether a summary was written to topics named as this deployment's are.
func (r *recovery) sameName(summary *Summary) bool {
	return summary.Topics[r.changelog.epochs.Topic] != ""
}

// recreatedSince names a topic of the changelog that is not the one a summary was written to.
func (r *recovery) recreatedSince(summary *Summary) string {
	for _, topic := range r.changelog.stateTopics() {
		if recreated(topic, summary.Topics, r.ids) {
			return topic
		}
	}
	return ""
}
