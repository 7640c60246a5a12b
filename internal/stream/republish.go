package stream

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
)

// restoreUnpublished takes the state from a checkpoint alone, for output topics that have lost every
// summary. It returns nil if there is no checkpoint of these very topics.
func (r *replica) restoreUnpublished(ctx context.Context) (saved *output.Summary, err error) {
	found, err := r.store.Load(func(_ uint64, summary []byte) (err error) {
		saved, err = r.parseOwn(summary)
		return err
	}, r.skipCheckpoint)
	if found == nil {
		return nil, err
	}
	r.ledger, r.read, r.checkpoint, r.unpublished = found.Ledger, saved.Ends, found.Epoch, true
	if r.digest() != saved.Digest {
		return nil, errors.New("the checkpoint does not add up to its own summary: " + startAfresh)
	}
	if err := r.checkEmpty(ctx, saved.Ends); err != nil {
		return nil, fmt.Errorf("the output went on after the checkpoint of epoch %d: %w", saved.Epoch, err)
	}
	return saved, checkSettings(saved, r.config)
}

// wholeFrom returns the offsets from which the state topics hold the whole state in this run, and
// whether they must be given all of it again for that.
func (r *replica) wholeFrom(ctx context.Context, last *output.Summary) (from output.Ends, republish bool, err error) {
	var first, end output.Ends
	bounds := func(p kafka.Partition, first, end *int64) {
		if err == nil {
			*first, *end, err = r.client.Bounds(ctx, p)
		}
	}
	bounds(r.orientation, &first.Orientation, &end.Orientation)
	bounds(r.colours, &first.Colours, &end.Colours)
	moved := first.Orientation > last.WholeFrom.Orientation || first.Colours > last.WholeFrom.Colours
	if err != nil || !moved && !r.unpublished {
		return last.WholeFrom, false, err
	}
	// Some brokers move a log's start when they compact it, and that loses nothing.
	alone := &replica{changelog: r.changelog, config: r.config, board: r.board, ledger: state.NewLedger()}
	if err := alone.rollForward(ctx, last, last.Ends); err != nil {
		return from, false, err
	}
	switch {
	case alone.digest() == last.Digest && !r.unpublished:
		return first, false, nil
	case r.config.Republish:
		r.config.Log.Info("publishing every edge and colour again", "edges", last.Edges)
		return end, true, nil
	}
	return last.WholeFrom, false, nil
}

// encodeWhole adds the tombstones of an epoch, and then all that is left after it.
func (t *transaction) encodeWhole(encoder *output.Encoder) {
	for edge := range t.EdgeRecords {
		if edge.Gone {
			t.orientation.Add(encoder.Edge(edge))
		}
	}
	for _, colour := range t.ColourRecords {
		if colour.Gone {
			t.colours.Add(encoder.Colour(&colour))
		}
	}
	for edge := range t.whole.Edges {
		t.orientation.Add(encoder.Edge(&edge))
	}
	for colour := range t.whole.Colours {
		t.colours.Add(encoder.Colour(&colour))
	}
}
