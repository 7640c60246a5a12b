package cache

import (
	"context"
	"crypto/rand"
	"fmt"
	"iter"
	"time"

	"coppice/internal/output"
)

const (
	// stageEntries is how many colours one call stages, and so how long other clients wait.
	stageEntries = 5000
	// discardTimeout is short because it can delay a shutdown.
	discardTimeout = time.Second
)

// Replace makes Redis hold exactly all, which names no vertex twice, at epoch.
// It fills another key and swaps that in, so readers see the old state until
// they see the whole new one. ErrStale means that Redis lost data meanwhile.
func (m *Mirror) Replace(ctx context.Context, epoch uint64, all iter.Seq[output.Colour]) error {
	op := fmt.Sprintf("rewrite epoch %d", epoch)
	note := " " + rand.Text() // tells this run's calls from late ones of an earlier run
	if err := m.write(ctx, op, takeScript, nil, note); err != nil {
		return err
	}
	vertices, err := m.stage(ctx, op, note, all)
	if err == nil {
		err = m.write(ctx, op, swapScript, nil, note, epoch, vertices)
	}
	if err != nil {
		// Give the memory back. If this fails too, the next Replace or Claim does it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), discardTimeout)
		defer cancel()
		_ = m.write(ctx, op, discardScript, nil, note)
	}
	return err
}

func (m *Mirror) stage(ctx context.Context, op, note string, all iter.Seq[output.Colour]) (vertices int, err error) {
	args := []any{nil, note}
	for c := range all {
		args = append(args, c.Vertex, c.Colour)
		if vertices++; vertices%stageEntries != 0 {
			continue
		}
		if err := m.write(ctx, op, stageScript, args...); err != nil {
			return 0, err
		}
		args = args[:2]
	}
	return vertices, m.write(ctx, op, stageScript, args...)
}
