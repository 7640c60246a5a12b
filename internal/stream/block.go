package stream

import (
	"cmp"
	"context"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/registry"
)

// block is one fetch, decoded. It holds on to none of the fetched bytes.
type block struct {
	partition kafka.Partition
	// It takes the partition from offset from to next, and the partition then ended at end.
	from, next, end int64
	epochs          kafka.LeaderEpochs

	items   []item
	ids     []byte
	rejects []reject
	doubts  map[int64]doubt       // by offset
	early   map[int64]event.Event // the first event of each record from the future
	traces  []traceParent
	signs   event.Signs // all that its decoder has met
	size    int         // in bytes
}

// item is an event, or a record that has none. The events of one record share its offset.
type item struct {
	offset, recordTime, time int64
	at                       uint32 // where its ids begin, or the place of its reject
	lengthU, lengthV         uint16
	copy                     event.Copy
	op                       event.Op
	rejected, doubted        bool
	// tick is set if it stands for other shards' events, and has only their latest time.
	tick bool
}

const itemBytes = 40

// traceParent is the header of that name on one record.
type traceParent struct {
	offset int64
	value  string
}

// event returns the zero event for a record that has none.
func (b *block) event(i *item) event.Event {
	ids := b.ids[i.at:][:i.lengthU+i.lengthV]
	return event.Event{Op: i.op, Copy: i.copy, U: ids[:i.lengthU], V: ids[i.lengthU:], Time: i.time}
}

// blockDecoder decodes one partition's fetches, in order.
type blockDecoder struct {
	events  *registry.Decoder
	horizon *event.Horizon // nil without a window
	trace   bool
	idBytes int // an item, in the last block
	// source is that of the shard which is using it.
	source *source
	// midway is set until it has recalled the records before its first, which is seldom needed.
	midway bool
}

// newBlockDecoder takes the offset that it will begin at.
func newBlockDecoder(c Config, from int64) *blockDecoder {
	d := &blockDecoder{horizon: c.Rules.Horizon(), trace: c.Trace, midway: from > 0}
	d.events = c.Registry.NewDecoder(event.NewDecoder(c.Fields, c.Rules.Window > 0), func(outage *registry.OutageError) {
		registry.WarnOfOutages(d.source.warnings)(outage)
	})
	return d
}

// decode reads the records from one offset up to another, as if the partition ended there.
func (d *blockDecoder) decode(ctx context.Context, batches kafka.Batches, from, to int64) (*block, error) {
	records := batches.Len()
	b := &block{partition: batches.Partition, from: from, items: make([]item, 0, records), ids: make([]byte, 0, d.idBytes*records)}
	var stopped error
	next, err := batches.Decode(func(r *kafka.Record) {
		if d.midway && event.NeedsRecall(r.Key, r.Value) {
			d.midway, stopped = false, cmp.Or(stopped, d.source.recall(ctx, d, b.partition, r.Offset))
		}
		if r.Offset < to && stopped == nil {
			stopped = d.add(ctx, b, r)
		}
	})
	b.next, b.end, b.epochs, b.signs = min(next, to), min(batches.End, to), batches.Epochs, d.events.Signs()
	d.idBytes = min(len(b.ids)/max(len(b.items), 1)+1, 128)
	b.size += len(b.ids) + itemBytes*len(b.items)
	return b, cmp.Or(stopped, err)
}

// add fails only if ctx ends while it waits for a schema.
func (d *blockDecoder) add(ctx context.Context, b *block, r *kafka.Record) error {
	for _, h := range r.Headers {
		if d.trace && h.Key == "traceparent" {
			b.traces, b.size = append(b.traces, traceParent{r.Offset, string(h.Value)}), b.size+len(h.Value)
		}
	}
	events, err := d.events.Decode(ctx, r.Key, r.Value, event.RecordTime(r.Time))
	if err == nil && d.horizon != nil {
		if err = d.horizon.Check(events); err != nil {
			b.noteEarly(r.Offset, &events[0])
		}
	}
	first := len(b.items)
	switch {
	case err != nil && registry.IsOutage(err):
		return err
	case err != nil:
		b.items = append(b.items, item{offset: r.Offset, recordTime: r.Time, at: uint32(len(b.rejects)), rejected: true})
		b.rejects = append(b.rejects, newReject(b.partition, r, err))
		b.size += len(r.Key) + len(r.Value)
	case len(events) == 0:
		b.items = append(b.items, item{offset: r.Offset, recordTime: r.Time, time: event.NoTime})
	default:
		for i := range events {
			e := &events[i]
			b.items = append(b.items, item{r.Offset, r.Time, e.Time, uint32(len(b.ids)), uint16(len(e.U)), uint16(len(e.V)), e.Copy, e.Op, false, false, false})
			b.ids = append(append(b.ids, e.U...), e.V...)
		}
	}
	if doubt := d.events.Doubt(); doubt != nil && err == nil {
		b.noteDoubt(first, doubt, r)
	}
	return nil
}
