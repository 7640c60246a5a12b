// Package verify audits a deployment from the outside. It rebuilds the graph from the input topics
// and the forests and colours from the output topics, and holds them against each other, the summary
// and Redis. It uses none of the code that computes them, and writes nothing.
//
// Beside a running processor, it audits the epoch that Redis describes when it is read.
package verify

import (
	"context"
	"fmt"
	"time"

	"coppice/internal/cache"
	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/registry"
)

// Promise names a group of checks.
type Promise string

// The promises, in the order in which they are checked.
const (
	Edges   Promise = "edges"
	Forests Promise = "forests"
	Colours Promise = "colours"
	Summary Promise = "summary"
	Rejects Promise = "rejects"
	Redis   Promise = "redis"
)

// BrokenError is a promise that does not hold. Any other error means that the audit could not be made.
type BrokenError struct {
	Promise Promise
	Detail  string
}

func (e *BrokenError) Error() string {
	return fmt.Sprintf("broken promise (%s): %s", e.Promise, e.Detail)
}

func brokenf(promise Promise, format string, args ...any) error {
	return &BrokenError{promise, fmt.Sprintf(format, args...)}
}

// Config says what to audit.
type Config struct {
	Name  string
	Kafka *kafka.Client
	// Redis may be nil, and is then not checked.
	Redis *cache.Client
	// Fields must be those that the processor has.
	Fields event.Fields
	// Registry may be nil. It must be given if the processor has one.
	Registry *registry.Registry
	// SkipInput checks the output against itself alone.
	SkipInput bool
	// Wait is how long Redis may take to reach a committed epoch.
	Wait time.Duration
	// Progress, if set, is called before each read of a partition, and returns what to tell how far it is.
	Progress func(partition string) func(read, total int64)
}

// Result describes a shard that keeps its promises.
type Result struct {
	// Summary is that of the audited epoch, and zero if there is none yet.
	Summary output.Summary
	// Unchecked lists what could not be decided.
	Unchecked []string
}

// Report describes a deployment that keeps its promises.
type Report struct {
	Shards []Result
	// Totals is there if there are several.
	Totals *Totals
}

// Deployment audits each shard in turn, and stops at the first broken promise. Each shard of a split
// graph is at a position of its own, and costs a read of the whole input.
func Deployment(ctx context.Context, config Config) (Report, error) {
	topics, err := config.Kafka.Describe(ctx, output.Topic(config.Name, output.Epochs))
	if err != nil {
		return Report{}, fmt.Errorf("looking for deployment %s: %w", config.Name, err)
	}
	var report Report
	var across crossings
	all := newWhole()
	for shard, shards := 0, topics[0].Partitions; shard < shards; shard++ {
		a := &audit{Config: config, shard: shard, shards: shards, output: newPublished()}
		if err := a.run(ctx, all); err != nil {
			if shards > 1 {
				return Report{}, fmt.Errorf("shard %d, epoch %d: %w", shard, a.summary.Epoch, err)
			}
			return Report{}, fmt.Errorf("epoch %d: %w", a.summary.Epoch, err)
		}
		report.Shards = append(report.Shards, Result{a.summary, a.unchecked})
		if a.summary.Epoch > 0 {
			shards = min(shards, max(a.summary.Shards, 1)) // the topics may have been made wider than needed
		}
		if shards > 1 {
			all.add(a)
			across.add(a)
		}
	}
	if len(report.Shards) > 1 {
		report.Totals = new(all.totals(len(report.Shards)))
	}
	return report, across.check()
}

// audit is the work on one shard.
type audit struct {
	Config
	shard, shards int

	summary output.Summary
	portion portion
	output  *published
	// read is the next offset in each output topic.
	read struct{ orientation, colours, epochs int64 }
	// stray is about a record that no epoch covers. It is applied, as a consumer would, and is
	// reported only if it breaks nothing else.
	stray     error
	redis     cache.Contents
	unchecked []string
	// missed holds the edges whose deletes found nothing in this shard.
	missed map[pair]bool
}

func (a *audit) run(ctx context.Context, earlier *whole) error {
	if err := a.readDeployment(ctx); err != nil {
		return err
	}
	if err := earlier.checkLayout(a.summary); err != nil {
		return err
	}
	a.portion = portionOf(a.summary, a.shard)
	in, err := a.readInput(ctx)
	if err != nil {
		return err
	}
	a.missed = in.missed
	for _, check := range []func() error{
		a.checkPlaces,
		func() error { return a.checkEdges(in) },
		a.checkForests,
		a.checkColours,
		func() error { return a.checkCounts(in) },
		func() error { return a.checkBounds(ctx) },
		func() error { return a.stray },
		func() error { return in.rejectFault },
		a.checkRedis,
		func() error { return a.checkGroups(ctx) },
	} {
		if err := check(); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (a *audit) leave(format string, args ...any) {
	a.unchecked = append(a.unchecked, fmt.Sprintf(format, args...))
}
