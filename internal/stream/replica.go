package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
)

// progressInterval is the time between log lines during a long restore.
const progressInterval = 10 * time.Second

// errOtherTopics is the reason to ignore a checkpoint of another deployment.
var errOtherTopics = errors.New("it belongs to other output topics")

// replica is a shard's state as a checkpoint and the output since give it. A standby has it follow
// the output, and a recovery has it restore the last epoch, from wherever it has got to.
type replica struct {
	changelog
	config Config
	board  *board
	store  *checkpoint.Store
	ids    map[string]string // of the topics that it reads

	ledger *state.Ledger // nil until it has begun
	read   output.Ends
	// checkpoint is the epoch of the checkpoint that it began with, or 0.
	checkpoint uint64
	// unpublished is set if the output has no summary of that checkpoint, or of any epoch.
	unpublished bool
}

func newReplica(client *kafka.Client, config Config) *replica {
	return &replica{changelog: changelog{client, outputsOf(config.Name, config.Shard)}, config: config}
}

// attach creates the output topics that are absent, and forgets what it has read of any that have
// been replaced. Its progress goes to board from now on.
func (r *replica) attach(ctx context.Context, board *board) error {
	ids, err := r.ensure(ctx, r.client, r.config.Shards)
	if err != nil {
		return err
	}
	if !maps.Equal(ids, r.ids) {
		r.ledger = nil
	}
	r.ids, r.board = ids, board
	r.store, err = checkpoint.Open(r.config.StateDir, r.config.Shard)
	return err
}

// follow reads as much of the output as it can now. It returns the last summary if it has got
// there, and otherwise nil: a commit reaches one partition after another.
func (r *replica) follow(ctx context.Context) (*output.Summary, error) {
	last, err := r.lastSummary(ctx)
	if err != nil || last == nil {
		return nil, err
	}
	stable, err := r.stable(ctx, last.Ends)
	if err != nil {
		return nil, err
	}
	if err := r.rollForward(ctx, last, stable); err != nil || stable != last.Ends {
		return nil, err
	}
	return last, nil
}

// restore brings the ledger to the last committed epoch, which may be epoch 0, checks it, and returns
// that epoch's summary. outputLost is set if the output is empty although a checkpoint shows that
// it once was not. No transaction may be open.
func (r *replica) restore(ctx context.Context) (last *output.Summary, outputLost bool, err error) {
	if last, err = r.lastSummary(ctx); err != nil {
		return nil, false, err
	}
	if last == nil && r.config.Republish {
		if last, err = r.restoreUnpublished(ctx); last != nil || err != nil {
			return last, false, err
		}
	}
	if last == nil {
		r.beginEmpty()
		outputLost, err = r.checkFirstStart(ctx)
		return r.config.firstSummary(), outputLost, err
	}
	if topic := r.recreatedSince(last); topic != "" {
		return nil, false, fmt.Errorf("output topic %s was deleted and recreated after epoch %d, and part of the state went with it: %s",
			topic, last.Epoch, startAfresh)
	}
	if err := checkSettings(last, r.config); err != nil {
		return nil, false, err
	}
	from, err := r.rebuild(ctx, last)
	if err == nil {
		r.config.Log.Info("recovered", "epoch", last.Epoch, "from", from, "checkpoint", r.checkpoint, "edges", last.Edges)
	}
	return last, false, err
}

// rebuild tries the best head start, and then the output alone. It says which has led to last.
func (r *replica) rebuild(ctx context.Context, last *output.Summary) (from string, err error) {
	warm := r.ledger != nil
	if err := r.rollForward(ctx, last, last.Ends); err != nil {
		return "", err
	}
	if from = "output"; warm {
		from = "standby"
	} else if r.checkpoint > 0 {
		from = "checkpoint"
	}
	if from != "output" && r.digest() != last.Digest {
		r.config.Log.Warn("the "+from+" and the output since do not add up to the last summary; rebuilding from the output alone",
			"checkpoint", r.checkpoint, "epoch", last.Epoch)
		r.beginEmpty()
		from, err = "output", r.rollForward(ctx, last, last.Ends)
	}
	if err == nil && r.digest() != last.Digest {
		err = fmt.Errorf("%s and %s do not add up to the state of epoch %d (digest %s, not %s), so records were deleted from them or written by another program: %s",
			r.orientation.Topic, r.colours.Topic, last.Epoch, r.digest(), last.Digest, republishOr+startAfresh)
	}
	return from, err
}

func (r *replica) digest() string { return output.FormatDigest(r.ledger.Digest()) }

// rollForward reads the output up to some offsets, which are those of last or below, having begun
// with a checkpoint if there is one. After an error it can go on from where it got to.
func (r *replica) rollForward(ctx context.Context, last *output.Summary, to output.Ends) error {
	if r.ledger == nil {
		if err := r.begin(last); err != nil {
			return err
		}
	}
	var decoder output.Decoder
	progress := r.progress(to.Orientation - r.read.Orientation + to.Colours - r.read.Colours)
	err := r.replay(ctx, r.orientation, &r.read.Orientation, to.Orientation, progress, func(record *kafka.Record) error {
		edge, err := decoder.Edge(record.Key, record.Value)
		if err == nil {
			r.ledger.ApplyEdge(&edge)
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.replay(ctx, r.colours, &r.read.Colours, to.Colours, progress, func(record *kafka.Record) error {
		colour, err := decoder.Colour(record.Key, record.Value)
		if err == nil {
			colour.Colour = r.config.split().Local(colour.Colour)
			r.ledger.ApplyColour(&colour)
		}
		return err
	})
}

// progress returns what to tell of each further number of offsets, out of a total.
func (r *replica) progress(total int64) func(offsets int64) {
	done, logged := int64(0), time.Now()
	return func(offsets int64) {
		done += offsets
		part := min(1, float64(done)/float64(max(1, total)))
		r.board.update(func(status *Status) { status.Stage, status.Restored = stageOutput, part })
		if time.Since(logged) > progressInterval {
			logged = time.Now()
			r.config.Log.Info("restoring", "percent", int(100*part))
		}
	}
}

// begin loads the newest checkpoint that can lead to last, if there is one.
func (r *replica) begin(last *output.Summary) error {
	r.board.enter(stageCheckpoint)
	var saved *output.Summary
	found, err := r.store.Load(func(_ uint64, summary []byte) (err error) {
		if saved, err = r.parseOwn(summary); err == nil && saved.Epoch > last.Epoch {
			return fmt.Errorf("it is ahead of the output, which ends with epoch %d", last.Epoch)
		}
		return err
	}, r.skipCheckpoint)
	if r.beginEmpty(); found != nil {
		r.ledger, r.read, r.checkpoint = found.Ledger, saved.Ends, found.Epoch
	}
	return err
}

// parseOwn reads a checkpoint's summary, which must have been written to these very topics.
func (r *replica) parseOwn(summary []byte) (*output.Summary, error) {
	saved, err := output.ParseSummary(summary)
	if err == nil && (!r.sameName(saved) || r.recreatedSince(saved) != "") {
		return nil, errOtherTopics
	}
	return saved, err
}

func (r *replica) beginEmpty() { r.ledger, r.read, r.checkpoint = state.NewLedger(), output.Ends{}, 0 }

// checkFirstStart looks for signs of an earlier life when there is no summary.
func (r *replica) checkFirstStart(ctx context.Context) (outputLost bool, err error) {
	if err := r.checkEmpty(ctx, output.Ends{}); err != nil {
		return false, err
	}
	_, err = r.store.Load(func(_ uint64, summary []byte) error {
		if saved, err := output.ParseSummary(summary); err == nil && !r.sameName(saved) {
			return errOtherTopics
		}
		outputLost = true
		return errors.New("the output topics are empty, so the input is read again from offset 0, or from --start; --republish would go on from the checkpoint, if the topics were not recreated")
	}, r.skipCheckpoint)
	return outputLost, err
}

func (r *replica) skipCheckpoint(file string, why error) {
	r.config.Log.Warn("ignoring a checkpoint", "file", file, "why", why)
}

// sameName reports whether a summary was written to topics named as this deployment's are.
func (r *replica) sameName(summary *output.Summary) bool { return summary.Topics[r.epochs.Topic] != "" }

// recreatedSince names a topic of the changelog that is not the one a summary was written to.
func (r *replica) recreatedSince(summary *output.Summary) string {
	for _, topic := range r.stateTopics() {
		if recreated(summary.Topics[topic], r.ids[topic]) {
			return topic
		}
	}
	return ""
}
