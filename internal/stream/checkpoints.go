package stream

import (
	"context"
	"log/slog"
	"time"

	"coppice/internal/checkpoint"
	"coppice/internal/state"
)

// checkpointer saves committed states. A checkpoint only shortens the next recovery, so a failure
// to write one is shown but stops nothing.
type checkpointer struct {
	store *checkpoint.Store
	live  *live
	board *board
	log   *slog.Logger
	owned func(context.Context) error
	// saved is the epoch of the newest checkpoint.
	saved uint64
}

// run saves at every interval, and once more when applied is closed.
func (c *checkpointer) run(ctx context.Context, interval time.Duration, applied <-chan struct{}) {
	c.post()
	for last := false; !last; c.saveIfChanged(ctx) {
		select {
		case <-time.After(interval):
		case <-applied:
			last = true
		case <-ctx.Done():
			return
		}
	}
}

func (c *checkpointer) saveIfChanged(ctx context.Context) {
	var edges int
	newest := c.saved
	if _, err := c.live.read(ctx, func(v *view) { newest, edges, v.describes = v.describes.epoch, v.Edges(), v.committed }); err != nil || newest == c.saved {
		return
	}
	snapshot := state.NewSnapshot(edges)
	summary, err := c.live.read(ctx, func(v *view) { v.Checkpoint(snapshot) })
	if err != nil || c.owned(ctx) != nil {
		return // the shard is failing, and Run says why
	}
	if err := c.store.Save(summary.Epoch, summary.Encode(), snapshot); err != nil {
		c.log.Warn("cannot write a checkpoint; the next recovery will take longer", "epoch", summary.Epoch, "why", err)
		c.board.update(func(status *Status) { status.CheckpointFault = err })
		return
	}
	c.saved = summary.Epoch
	c.post()
}

func (c *checkpointer) post() {
	c.board.update(func(status *Status) {
		status.CheckpointEpoch, status.CheckpointTime, status.CheckpointFault = c.saved, time.Now(), nil
	})
}
