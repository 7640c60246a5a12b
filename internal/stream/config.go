package stream

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"coppice/internal/engines"
	"coppice/internal/event"
)

// DefaultBatch is an epoch size that hides the cost of a commit and takes a few megabytes.
const DefaultBatch = 50_000

// Config describes one shard of a deployment.
type Config struct {
	// Name is the prefix of the deployment's topics and Redis keys.
	Name string
	// Shard, of Shards, takes every input partition p with p mod Shards = Shard.
	Shard, Shards int
	// Inputs are the topics that feed the graph.
	Inputs []string
	// Fields names the parts of a JSON event.
	Fields event.Fields
	// Engine chooses the decomposition.
	Engine engines.Config
	// Batch is the number of events at which an epoch closes.
	Batch int
	// StateDir holds the checkpoints. The caller keeps it locked.
	StateDir string
	// CheckpointInterval is the time between checkpoints while the state changes.
	CheckpointInterval time.Duration
	// UntilEnd ends the run once the input that was there at its start is published and in Redis.
	UntilEnd bool
	// SkipGaps goes on, with a warning, where input was lost before it was read.
	SkipGaps bool
	// Log receives what an operator should know.
	Log *slog.Logger
	// OnEpoch, if set, is called after each commit. The next commit waits for it.
	OnEpoch func(Report)
}

// Report describes one committed epoch by itself, where a Summary gives totals.
type Report struct {
	Applied, Ignored, Rejected int64
	Flips, Recolourings        int64
	// Duration runs from the epoch's first event to its commit.
	Duration time.Duration
}

// Validate returns the first setting that cannot work.
func (c Config) Validate() error {
	switch {
	case c.Shard < 0 || c.Shard >= c.Shards:
		return fmt.Errorf("there is no shard %d of %d", c.Shard, c.Shards)
	case c.Batch < 1:
		return errors.New("--batch must be at least 1")
	case c.CheckpointInterval <= 0:
		return errors.New("--checkpoint-interval must be positive")
	case len(c.Inputs) == 0:
		return errors.New("--input needs a topic")
	}
	own := outputsOf(c.Name, c.Shard).topics()
	for i, topic := range c.Inputs {
		switch {
		case topic == "":
			return errors.New("--input needs a topic")
		case slices.Contains(own, topic):
			return fmt.Errorf("--input %s is one of this processor's output topics", topic)
		case slices.Contains(c.Inputs[:i], topic):
			return fmt.Errorf("--input %s is given twice", topic)
		}
	}
	return nil
}
