package stream

import (
	"context"

	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
)

// transaction is an epoch with the records of its changes.
type transaction struct {
	*epoch
	orientation, colours, groupRecords kafka.Batch
}

// spareTransactions keeps the memory of a few that are published.
var spareTransactions = make(chan *transaction, state.Remembered)

// encodeAll is the encode stage.
func encodeAll(ctx context.Context, in <-chan *epoch, out chan<- *transaction) error {
	for e := range in {
		if err := send(ctx, out, encode(e)); err != nil {
			return err
		}
	}
	return nil
}

func encode(e *epoch) *transaction {
	var t *transaction
	select {
	case t = <-spareTransactions:
	default:
		t = new(transaction)
	}
	t.epoch = e
	const usualRecordBytes = 96
	t.orientation.Grow(e.EdgeChanges(), usualRecordBytes)
	t.colours.Grow(len(e.ColourRecords), usualRecordBytes)
	encodeGroups(&t.groupRecords, e.groups)
	var encoder output.Encoder
	encoder.Begin(e.summary.Epoch)
	if e.whole != nil {
		t.encodeWhole(&encoder)
		return t
	}
	for edge := range e.EdgeRecords {
		t.orientation.Add(encoder.Edge(edge))
	}
	for i := range e.ColourRecords {
		t.colours.Add(encoder.Colour(&e.ColourRecords[i]))
	}
	return t
}

// recycle is the last use of a transaction.
func (t *transaction) recycle() {
	t.epoch = nil
	t.orientation.Reset()
	t.colours.Reset()
	t.groupRecords.Reset()
	select {
	case spareTransactions <- t:
	default:
	}
}
