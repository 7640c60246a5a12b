package stream

import (
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/group"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/registry"
	"coppice/internal/share"
	"coppice/internal/state"
	"coppice/internal/vigil"
)

const (
	// DefaultBatch is an epoch size that hides the cost of a commit and takes a few megabytes.
	DefaultBatch = 50_000
	// DefaultTransactionTimeout leaves room for a broker's restart inside a transaction.
	DefaultTransactionTimeout = time.Minute
	// DefaultCached is a number of implicit colours that takes Redis about ten megabytes.
	DefaultCached = 100_000
	// MaxShards is far above any need, and keeps a slip of the finger from creating topics that large.
	MaxShards = 1024
)

// Config describes a process of a deployment, or one of its shards.
type Config struct {
	// Name is the prefix of the deployment's topics and Redis keys.
	Name string
	// Shard, of Shards, takes every input partition p with p mod Shards = Shard. With SplitGraph it
	// reads them all, through the taps of its process, and takes its share of the edges.
	Shard, Shards int
	SplitGraph    bool
	taps          *taps
	// Inputs are the topics that feed the graph.
	Inputs []string
	// Start is where a Processor begins in them, if the deployment has no epoch yet, and began is what it has found.
	Start Start
	began output.Positions
	// Fields names the parts of a JSON event.
	Fields event.Fields
	// Registry, if set, has the schemas of framed records.
	Registry *registry.Registry
	// Rules say how events become a graph.
	Rules Rules
	// QuietAfter is the silence after which a partition no longer holds a window's clock back.
	QuietAfter time.Duration
	// Engine chooses the decomposition.
	Engine engines.Config
	// Groups, if not 0, has the groups published that need more than so many forests.
	Groups int
	// Batch is the number of events at which an epoch closes.
	Batch int
	// Cached is the most implicit colours that a shard keeps in Redis.
	Cached int
	// StateDir holds the checkpoints. The caller keeps it locked.
	StateDir string
	// CheckpointInterval is the time between checkpoints while the state changes.
	CheckpointInterval time.Duration
	// TransactionTimeout is how long a dead processor's open transaction can hold up consumers.
	TransactionTimeout time.Duration
	// SessionTimeout is the silence after which a process loses its shards to another.
	SessionTimeout time.Duration
	// Instance names the process in its consumer group, and Address is the URL of its queries.
	Instance, Address string
	// UntilEnd ends the run once the input that was there at its start is published and in Redis.
	UntilEnd bool
	// SkipGaps goes on, with a warning, where input was lost before it was read.
	SkipGaps bool
	// Republish publishes the whole state again at the start, if the output topics have lost records.
	Republish bool
	// DismissWarnings drops the lasting warnings of earlier runs.
	DismissWarnings bool
	// Log receives what an operator should know.
	Log *slog.Logger
	// OnEpoch, if set, is called after each commit. The next commit waits for it.
	OnEpoch func(Report)
	// OnMirror, if set, is called after each write of epochs to Redis.
	OnMirror func(MirrorReport)
	// Trace has reports list the trace contexts of their input.
	Trace bool
}

// Rules say how events become a graph.
type Rules struct {
	state.Rules
	// MaxFuture is how far ahead of the machine's clock an event may be, under a window.
	MaxFuture time.Duration
	// MaxEdges, if not 0, stops a shard before the event that would take it past so many.
	MaxEdges int
}

// Horizon returns what refuses events from the future, or nil if their times do not matter.
func (r Rules) Horizon() *event.Horizon {
	if r.Window == 0 {
		return nil
	}
	return &event.Horizon{MaxFuture: r.MaxFuture, Window: r.Window}
}

// stripes returns the number of shards that the input's partitions are divided among.
func (c Config) stripes() int {
	if c.SplitGraph {
		return 1
	}
	return c.Shards
}

// reads reports whether the shard reads the input partitions with this index.
func (c Config) reads(index int) bool { return c.SplitGraph || index%c.Shards == c.Shard }

// partitionsOf lists the shard's partitions of an input topic.
func (c Config) partitionsOf(topic kafka.Topic) (partitions []kafka.Partition) {
	for i := range topic.Partitions {
		if c.reads(i) {
			partitions = append(partitions, kafka.Partition{Topic: topic.Name, Index: i})
		}
	}
	return partitions
}

func (c Config) split() share.Split {
	if !c.SplitGraph {
		return share.Split{}
	}
	return share.Split{Shard: c.Shard, Shards: c.Shards}
}

func (c Config) machine() state.Config {
	sweep := share.Sweep{Shard: c.Shard, Shards: c.stripes(), Prefix: c.Fields.Prefix}
	return state.Config{Engine: c.Engine, Rules: c.Rules.Rules, Cached: c.Cached, Sweep: sweep, Split: c.split()}
}

func (c Config) setup() vigil.Setup {
	return vigil.Setup{
		Name: c.Name, Shard: c.Shard, Shards: c.stripes(), Inputs: c.Inputs, Fields: c.Fields.String(),
		Forgiving: c.SkipGaps || c.Rules.Window > 0, Dismiss: c.DismissWarnings, Groups: c.Groups > 0, Log: c.Log,
	}
}

// Defaults returns the settings of a deployment with one shard and its usual input.
func Defaults(name string) Config {
	return Config{
		Name: name, Shards: 1, Inputs: []string{output.InputTopic(name)}, Engine: engines.Default(), Batch: DefaultBatch, Cached: DefaultCached,
		CheckpointInterval: 30 * time.Second, TransactionTimeout: DefaultTransactionTimeout, SessionTimeout: group.DefaultSession,
		Rules: Rules{MaxFuture: event.DefaultMaxFuture}, QuietAfter: 10 * time.Second,
		Instance: rand.Text(), Log: slog.New(slog.DiscardHandler),
	}
}

// Validate returns the first setting that cannot work.
func (c Config) Validate() error {
	switch {
	case c.Shards < 1 || c.Shards > MaxShards:
		return fmt.Errorf("--shards must be 1 to %d", MaxShards)
	case c.TransactionTimeout < time.Second || c.TransactionTimeout > time.Hour:
		return errors.New("--transaction-timeout must be 1s to 1h")
	case c.SessionTimeout < time.Second || c.SessionTimeout > time.Hour:
		return errors.New("--session-timeout must be 1s to 1h")
	case c.Shard < 0 || c.Shard >= c.Shards:
		return fmt.Errorf("there is no shard %d of %d", c.Shard, c.Shards)
	case c.Groups > 0 && c.SplitGraph:
		return errors.New("--groups cannot work with --split graph: a group's edges would be spread over the shards, and none would see it; use one shard, or --split partitions with each graph in one shard")
	case c.Batch < 1:
		return errors.New("--batch must be at least 1")
	case c.Cached < 0:
		return errors.New("--implicit-cache cannot be negative")
	case c.CheckpointInterval <= 0:
		return errors.New("--checkpoint-interval must be positive")
	case len(c.Inputs) == 0:
		return errors.New("--input needs a topic")
	}
	own := outputsOf(c.Name, c.Shard).topics()
	if c.Groups > 0 {
		own = append(own, output.Topic(c.Name, output.Groups))
	}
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
