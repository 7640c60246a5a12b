package stream

import (
	"context"
	"errors"
	"fmt"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// What change-data-capture asks of the stages, beyond decoding one record at a time.

// doubt is an event.Doubt that waits for the apply stage, with the reject that it may become.
type doubt struct {
	u, v   string
	reject reject
}

// noteDoubt marks the first item of the record that was just added.
func (b *block) noteDoubt(first int, d *event.Doubt, r *kafka.Record) {
	if b.doubts == nil {
		b.doubts = map[int64]doubt{}
	}
	b.items[first].doubted = true
	b.doubts[r.Offset] = doubt{string(d.U), string(d.V), newReject(b.partition, r, d.Reason)}
	b.size += len(r.Key) + len(r.Value)
}

// refutes reports whether the graph shows that a record has not named the edge that its row had.
func (c *core) refutes(d doubt) bool {
	c.machine.Flush()
	if d.u == "" || d.v == "" {
		// One shard of a split graph cannot see all of a vertex's edges, so it assumes the worst.
		return c.summary.Split != "" || c.machine.Degree(d.u+d.v) > 0
	}
	return !c.machine.Adjacent(d.u, d.v)
}

// recall shows the decoder the records just before an offset. A reader that starts between a delete
// and its tombstone would otherwise take the tombstone for a second delete.
func (s *source) recall(ctx context.Context, d *blockDecoder, p kafka.Partition, offset int64) error {
	first, _, err := s.client.Bounds(ctx, p)
	if err != nil {
		return err
	}
	for chunk, err := range s.client.Scan(ctx, p, max(offset-event.Recall, first), offset) {
		if _, gone := errors.AsType[*kafka.OutOfRangeError](err); err != nil && !gone {
			return fmt.Errorf("reading %s: %w", partitionName(p), err)
		}
		for i := range chunk.Records {
			if err := d.add(ctx, new(block), &chunk.Records[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

var signKinds = map[event.Signs]string{
	event.Changes:       "changes-counted",
	event.HiddenUpdates: "updates-hidden",
	event.DaysOrSeconds: "time-unit-unknown",
	event.PrefixedTwice: "prefixed-twice",
	event.LoneDeletion:  "vertex-deleted-in-one-shard",
}

// minds reports whether a sign can mean harm under these settings.
func (c Config) minds(sign event.Signs) bool {
	return (sign != event.Changes || c.Rules.CountRepeats) && (sign != event.LoneDeletion || c.stripes() > 1)
}

// warnOfSigns raises a warning for each sign that the input has newly shown.
func (s *source) warnOfSigns(news event.Signs, topic string) {
	for sign, kind := range signKinds {
		if news&sign != 0 && s.config.minds(sign) {
			problem, remedy := sign.Explain()
			s.warnings.Raise(output.Warning{Kind: kind, Topic: topic, Problem: problem, Remedy: remedy}, "topic", topic)
		}
	}
}
