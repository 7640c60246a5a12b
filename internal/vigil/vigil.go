// Package vigil looks for the set-ups in which every record is processed rightly and the graph is
// wrong all the same: topics that drop records, settings that have changed, and edges whose events
// reach two shards. It only warns, and never stops a shard.
package vigil

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/warn"
)

const (
	// settingsInterval is the time between looks at the topics' settings.
	settingsInterval = 10 * time.Second
	// lookTimeout bounds one such look, so that it cannot hold up a start.
	lookTimeout = 5 * time.Second
)

// The ways out that several warnings share.
const (
	startAgain = "process the input again under another --name, or after processor reset"
	orDismiss  = "; if the graph is as you want it, start once with --dismiss-warnings"
)

// Setup is how a shard is run.
type Setup struct {
	Name string
	// Shards counts those that the input's partitions are divided among: 1 if each reads them all.
	Shard, Shards int
	Inputs        []string
	// Groups is set if it has a topic of groups.
	Groups bool
	// Fields is --fields, spelt out.
	Fields string
	// Forgiving is set if missing input is expected: under a window, or with --skip-gaps.
	Forgiving bool
	// Dismiss drops the lasting warnings of earlier runs.
	Dismiss bool
	Log     *slog.Logger
}

// Vigil watches over one life of a shard.
type Vigil struct {
	Setup
	client   *kafka.Client
	warnings *warn.List
	strays   strays
	// blind is set once it has said that it cannot read the settings.
	blind bool
	// wholeFrom is where the state topics begin to hold the whole state.
	wholeFrom output.Ends
}

// New returns a vigil that adds what it finds to warnings.
func New(client *kafka.Client, setup Setup, warnings *warn.List) *Vigil {
	return &Vigil{Setup: setup, client: client, warnings: warnings, strays: strays{noted: make(chan struct{}, 1)}}
}

// Run keeps looking until ctx ends.
func (v *Vigil) Run(ctx context.Context) {
	var beside sync.WaitGroup
	defer beside.Wait()
	beside.Go(func() { v.followStrays(ctx) })
	for wait(ctx, settingsInterval) {
		v.checkWhole(ctx, v.checkTopics(ctx))
	}
}

// Committed is told of each epoch, with the keys of some edges whose deletes found nothing.
func (v *Vigil) Committed(summary *output.Summary, missed []string) {
	for topic, offsets := range summary.Input {
		for _, offset := range offsets {
			if offset > 0 {
				v.warnings.Clear(inputCreated, topic)
				break
			}
		}
	}
	if v.Shards > 1 && len(missed) > 0 {
		v.strays.note(missed)
	}
}

func (v *Vigil) own(suffix string) kafka.Partition {
	return kafka.Partition{Topic: output.Topic(v.Name, suffix), Index: v.Shard}
}

// wait reports whether d has passed with ctx still alive.
func wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
