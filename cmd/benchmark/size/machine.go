package size

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"strconv"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/engines"
	"coppice/internal/state"
)

const epochEvents = 10_000

func build(ctx context.Context, events Events) (*state.Machine, state.Stats, error) {
	config := engines.Default()
	machine, err := state.NewMachine(state.NewLedger(), state.Config{Engine: config}, config.Name)
	if err != nil {
		return nil, state.Stats{}, err
	}
	applied := 0
	for e := range events {
		machine.Apply(e)
		if applied++; applied%epochEvents == 0 {
			if machine.Close(state.CaughtUp); ctx.Err() != nil {
				break
			}
		}
	}
	return machine, machine.Close(state.CaughtUp).Stats, ctx.Err()
}

// CheckpointCost is the time of each stage in a checkpoint's life.
type CheckpointCost struct {
	// Pause holds up the stream; Write runs beside it.
	Pause, Write time.Duration
	// Read, Adopt and FirstEpoch make up a restore. The file is likely still cached.
	Read, Adopt, FirstEpoch time.Duration
}

// Checkpoint builds a graph, saves it in a temporary folder, and restores it.
func Checkpoint(ctx context.Context, events Events) (cost CheckpointCost, err error) {
	dir, err := os.MkdirTemp("", "coppice-checkpoint-")
	if err != nil {
		return cost, err
	}
	defer os.RemoveAll(dir)
	store, err := checkpoint.Open(dir, 0)
	if err != nil {
		return cost, err
	}
	machine, saved, err := build(ctx, events)
	if err != nil {
		return cost, err
	}
	snapshot := state.NewSnapshot(saved.Edges) // beside the stream, as a processor does
	cost.Pause = timed(func() { machine.Checkpoint(snapshot) })
	if cost.Write = timed(func() { err = store.Save(1, []byte("{}"), snapshot) }); err != nil {
		return cost, err
	}
	debug.FreeOSMemory() // a restore starts in a new process, with no pages to reuse
	restored, err := cost.restore(store)
	if err == nil && (restored.Edges != saved.Edges || restored.Vertices != saved.Vertices) {
		err = fmt.Errorf("saved %+v, but restored %+v", saved, restored)
	}
	return cost, err
}

func (c *CheckpointCost) restore(store *checkpoint.Store) (stats state.Stats, err error) {
	var (
		loaded  *checkpoint.Checkpoint
		skipped error
		machine *state.Machine
	)
	c.Read = timed(func() {
		loaded, err = store.Load(func(uint64, []byte) error { return nil }, func(_ string, why error) { skipped = why })
	})
	if loaded == nil {
		return stats, errors.Join(errors.New("the checkpoint cannot be read back"), err, skipped)
	}
	config := engines.Default()
	if c.Adopt = timed(func() { machine, err = state.NewMachine(loaded.Ledger, state.Config{Engine: config}, config.Name) }); err != nil {
		return stats, err
	}
	c.FirstEpoch = timed(func() { stats = machine.Close(state.CaughtUp).Stats })
	return stats, nil
}

// QueryCost is the time of implicit colour queries.
type QueryCost struct {
	// Mean includes the first queries, which build an index; Longest is one of those.
	Mean, Longest time.Duration
}

// ImplicitOnPath times queries at random vertices of a path.
func ImplicitOnPath(ctx context.Context, vertices, queries int) (cost QueryCost, err error) {
	machine, _, err := build(ctx, path(vertices))
	if err != nil {
		return cost, err
	}
	var (
		random = rand.New(rand.NewPCG(1, 0))
		id     []byte
		found  bool
		total  time.Duration
	)
	for range queries {
		id = strconv.AppendInt(id[:0], int64(random.IntN(vertices)), 10)
		took := timed(func() { found = machine.Colouring(string(id)) != nil })
		if !found {
			return cost, fmt.Errorf("vertex %s of the path has no implicit colour", id)
		}
		total, cost.Longest = total+took, max(cost.Longest, took)
	}
	cost.Mean = total / time.Duration(queries)
	return cost, nil
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}
