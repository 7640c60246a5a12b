package stream

import (
	"context"
	"encoding/json"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/state"
)

// checkpointer saves committed states. A checkpoint only shortens the next recovery, so a failure
// to write one is shown but stops nothing.
type checkpointer struct {
	*Shard
	store *checkpoint.Store
	// saved is the epoch of the newest checkpoint.
	saved uint64
}

// run saves at every interval, and once more when committedAll is closed.
func (c *checkpointer) run(ctx context.Context, committedAll <-chan struct{}) {
	c.status.update(func(status *Status) { status.CheckpointEpoch, status.CheckpointTime = c.saved, time.Now() })
	for {
		select {
		case <-time.After(c.config.CheckpointInterval):
			c.saveIfChanged(ctx)
		case <-committedAll:
			c.saveIfChanged(ctx)
			return
		case <-ctx.Done():
			return
		}
	}
}

func (c *checkpointer) saveIfChanged(ctx context.Context) {
	if c.Status().Summary.Epoch == c.saved {
		return
	}
	var snapshot *state.Snapshot
	room := state.NewRoom(c.Status().Summary.Edges)
	summary, err := c.read(ctx, func(machine *state.Machine, _ uint64) { snapshot = machine.Snapshot(room) })
	if err != nil || c.owned(ctx) != nil {
		return // the shard is failing, and Run says why
	}
	encoded, err := json.Marshal(summary)
	if err == nil {
		err = c.store.Save(summary.Epoch, encoded, snapshot)
	}
	if err != nil {
		c.config.Log.Warn("cannot write a checkpoint; the next recovery will take longer", "epoch", summary.Epoch, "why", err)
		c.status.update(func(status *Status) { status.CheckpointFault = err })
		return
	}
	c.saved = summary.Epoch
	c.status.update(func(status *Status) {
		status.CheckpointEpoch, status.CheckpointTime, status.CheckpointFault = c.saved, time.Now(), nil
	})
}
