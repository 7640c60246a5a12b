package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"coppice/internal/checkpoint"
	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

// errOtherTopics is the reason to ignore a checkpoint of another deployment.
var errOtherTopics = errors.New("it belongs to other output topics")

// recover fences whoever ran this shard before, and builds a pipeline that goes on from the last
// epoch that it committed. Nothing rests on the input being replayed to the same result.
func (s *Shard) recover(ctx context.Context, client *kafka.Client) (*pipeline, error) {
	store, err := checkpoint.Open(s.config.StateDir, s.config.Shard)
	if err != nil {
		return nil, err
	}
	out := outputsOf(s.config.Name, s.config.Shard)
	ids, err := out.ensure(ctx, client, s.config.Shards)
	if err != nil {
		return nil, err
	}
	publisher, err := fence(ctx, client, s.config, out)
	if err != nil {
		return nil, err
	}
	r := recovery{Shard: s, store: store, ids: ids, changelog: changelog{client: client, outputs: out}}
	last, ledger, err := r.restore(ctx)
	if err != nil {
		return nil, err
	}
	in := newInput(s, client, ids)
	start, err := in.resume(ctx, last, r.outputLost)
	if err != nil {
		return nil, err
	}
	machine, err := state.NewMachine(ledger, s.config.Engine, last.Engine)
	if err != nil {
		return nil, err
	}

	next := *last
	next.setEngine(s.config.Engine)
	next.Input, next.Topics = start, maps.Clone(in.ids)
	if last.Epoch == 0 {
		last.Input, last.Topics = start.clone(), next.Topics
		last.AlphaMax = machine.AlphaMax()
	}
	s.status.update(func(status *Status) { status.Summary = *last })
	c := core{machine: machine, summary: next, watchBound: s.config.Engine.WatchBound(s.config.Log)}
	return &pipeline{
		input:       in,
		applier:     newApplier(s, c, event.NewDecoder(s.config.Fields, false), last),
		committer:   &committer{Shard: s, publisher: publisher, ends: last.Ends},
		checkpoints: &checkpointer{Shard: s, store: store, saved: r.checkpointed},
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
	ledger, err := r.fromCheckpoint(ctx, last)
	if ledger == nil && err == nil {
		ledger, err = r.fromStart(ctx, last)
	}
	if err == nil {
		r.config.Log.Info("recovered", "epoch", last.Epoch, "checkpoint", r.checkpointed, "edges", last.Edges)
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

// fromCheckpoint returns the state at last, or nil if no checkpoint leads there.
func (r *recovery) fromCheckpoint(ctx context.Context, last *Summary) (*state.Ledger, error) {
	var saved *Summary
	found, err := r.store.Load(func(_ uint64, summary []byte) (err error) {
		saved, err = r.accept(summary, last)
		return err
	}, r.skipCheckpoint)
	if found == nil || err != nil {
		return nil, err
	}
	if err := r.rollForward(ctx, found.Ledger, saved.Ends, last.Ends); err != nil {
		return nil, err
	}
	if formatDigest(found.Ledger.Digest()) != last.Digest {
		r.config.Log.Warn("the checkpoint and the output since do not add up to the last summary; rebuilding from the output alone",
			"checkpoint", found.Epoch, "epoch", last.Epoch)
		return nil, nil
	}
	r.checkpointed = found.Epoch
	return found.Ledger, nil
}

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
	ledger := state.NewLedger()
	if err := r.rollForward(ctx, ledger, Ends{}, last.Ends); err != nil {
		return nil, err
	}
	if digest := formatDigest(ledger.Digest()); digest != last.Digest {
		return nil, fmt.Errorf("%s and %s do not add up to the state of epoch %d (digest %s, not %s), so records were deleted from them or written by another program: %s",
			r.changelog.orientation.Topic, r.changelog.colours.Topic, last.Epoch, digest, last.Digest, startAfresh)
	}
	return ledger, nil
}

// rollForward is the changelog's, with its progress shown in the status.
func (r *recovery) rollForward(ctx context.Context, ledger *state.Ledger, from, to Ends) error {
	total, done := to.Orientation-from.Orientation+to.Colours-from.Colours, int64(0)
	log := r.changelog
	log.progress = func(offsets int64) {
		done += offsets
		r.status.update(func(status *Status) { status.Restored = min(1, float64(done)/float64(max(1, total))) })
	}
	return log.rollForward(ctx, ledger, from, to)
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
