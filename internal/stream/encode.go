package stream

import (
	"context"
	"sync"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// transaction is an epoch with the records of its changes.
type transaction struct {
	*epoch
	orientation, colours kafka.Batch
}

// spareTransactions keeps the memory of those that are published.
var spareTransactions = sync.Pool{New: func() any { return new(transaction) }}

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
	t := spareTransactions.Get().(*transaction)
	t.epoch = e
	var encoder output.Encoder
	encoder.Begin(e.summary.Epoch)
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
	spareTransactions.Put(t)
}
