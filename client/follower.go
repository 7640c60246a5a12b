package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

const (
	retentionSetting = "delete.retention.ms"
	// usualRetention is Kafka's default, which is assumed if the user may not read the setting.
	usualRetention = 24 * time.Hour
	// briefRetention is one that may pass while the history is being read.
	briefRetention = time.Hour
)

// A follower turns one shard's topics into whole epochs. It keeps no copy of the graph.
//
// An epoch is whole if no offset of it is missing. Once one is, the follower merges epochs until it
// has passed all that the topics held at that moment, and so whatever replaced the missing records.
// That leaves tombstones, which nothing replaces: they are safe only for delete.retention.ms.
type follower struct {
	client *Client
	shard  int
	topics map[string]string
	at     cursor

	epochs, orientation, colours tail
}

func (c *Client) newFollower(shard int, at cursor, topics map[string]string) *follower {
	from := func(kind string, offset int64) tail {
		return tail{Partition: c.partition(kind, shard), kafka: c.kafka, next: offset}
	}
	return &follower{c, shard, topics, at, from(output.Epochs, at.Epochs), from(output.Orientation, at.Orientation), from(output.Colours, at.Colours)}
}

// next waits for the next whole epoch.
func (f *follower) next(ctx context.Context) (Epoch, error) {
	epoch, err := f.gather(ctx)
	if isGone(err) {
		err = lostf("%w", err)
	}
	return epoch, err
}

func (f *follower) gather(ctx context.Context) (Epoch, error) {
	first := f.at.Epoch == 0
	if first {
		if err := f.begin(ctx); err != nil {
			return Epoch{}, err
		}
	}
	var gathered changes
	for at := f.at; ; {
		summary, err := f.advance(ctx, &at, &gathered)
		if err != nil {
			return Epoch{}, err
		}
		if whole, err := f.isWhole(ctx); err != nil {
			return Epoch{}, err
		} else if !whole {
			continue
		}
		epoch := gathered.epoch(f.shard, summary, first)
		if first && (len(epoch.Edges) != summary.Edges || len(epoch.Colours) != summary.Vertices) {
			return Epoch{}, fmt.Errorf("epoch %d of shard %d has %d edges and %d vertices, but the topics add up to %d and %d: if they have lost records, run the processor with --republish",
				summary.Epoch, f.shard, summary.Edges, summary.Vertices, len(epoch.Edges), len(epoch.Colours))
		}
		later, err := f.epochs.peek(ctx, f.epochs.end)
		epoch.Latest, f.at = later == nil, at
		return epoch, err
	}
}

// begin goes to where the topics hold the whole graph from.
func (f *follower) begin(ctx context.Context) error {
	// A record that is there now has no compacted tombstone yet.
	f.at.Fresh = time.Now().UnixMilli()
	last, _, err := f.client.lastSummary(ctx, f.shard)
	if err != nil {
		return err
	}
	from := cmp.Or(last, &output.Summary{}).WholeFrom
	if err := cmp.Or(f.orientation.begin(ctx, from.Orientation), f.colours.begin(ctx, from.Colours)); err != nil {
		return err
	}
	retention, err := f.retention(ctx)
	if err != nil || retention >= briefRetention {
		return err
	}
	// The first epoch needs no tombstones, so it must take in all that is compacted.
	return cmp.Or(f.orientation.scout(ctx), f.colours.scout(ctx))
}

// advance reads the next summary, and the records up to its ends.
func (f *follower) advance(ctx context.Context, at *cursor, gathered *changes) (*output.Summary, error) {
	record, err := f.epochs.peek(ctx, math.MaxInt64)
	// Summaries that are gone only make epochs merge.
	if cut, ok := errors.AsType[*kafka.OutOfRangeError](err); ok && cut.Offset < cut.First {
		f.epochs.next = cut.First
		return f.advance(ctx, at, gathered)
	} else if err != nil {
		return nil, err
	}
	f.epochs.skip()
	s, err := parseSummary(f.epochs.Partition, record)
	if err != nil {
		return nil, err
	}
	if err := sameTopics(f.topics, s.Topics); err != nil {
		return nil, err
	}
	if s.Epoch <= at.Epoch {
		return nil, lostf("shard %d went from epoch %d to %d", f.shard, at.Epoch, s.Epoch)
	}
	if s.Epoch == f.at.Epoch+1 { // no tombstone that is still to come was committed before this
		f.at.Fresh = max(f.at.Fresh, record.Time)
	}
	*at = cursor{s.Epoch, record.Offset + 1, s.Ends.Orientation, s.Ends.Colours, max(at.Fresh, record.Time)}
	if err := f.orientation.take(ctx, s.Ends.Orientation, gathered.addEdge); err != nil {
		return nil, err
	}
	return s, f.colours.take(ctx, s.Ends.Colours, gathered.addColour)
}

// isWhole reports whether all that was there when compaction was last seen has been read.
func (f *follower) isWhole(ctx context.Context) (bool, error) {
	for {
		if f.orientation.compacted || f.colours.compacted {
			f.orientation.compacted, f.colours.compacted = false, false
			if err := f.meetCompaction(ctx); err != nil {
				return false, err
			}
		}
		for _, t := range []*tail{&f.epochs, &f.orientation, &f.colours} {
			if record, err := t.peek(ctx, t.horizon); record != nil || err != nil {
				return false, err
			}
		}
		if !f.orientation.compacted && !f.colours.compacted {
			return true, nil
		}
	}
}

// meetCompaction sets the last summary that must be read, and fails if a delete may have been missed.
func (f *follower) meetCompaction(ctx context.Context) (err error) {
	if _, f.epochs.horizon, err = f.client.kafka.Bounds(ctx, f.epochs.Partition); err != nil || f.at.Epoch == 0 {
		return err
	}
	retention, err := f.retention(ctx)
	if age := time.Since(time.UnixMilli(f.at.Fresh)); err == nil && age >= retention {
		return lostf("epoch %d of shard %d is too old: what follows it was compacted, and is %v old, while Kafka keeps deletes for %v (%s)",
			f.at.Epoch, f.shard, age.Round(time.Millisecond), retention, retentionSetting)
	}
	return err
}

// retention returns how long both topics keep a tombstone.
func (f *follower) retention(ctx context.Context) (time.Duration, error) {
	topics := []string{f.orientation.Topic, f.colours.Topic}
	settings, err := f.client.kafka.Settings(ctx, topics, retentionSetting)
	shortest := int64(math.MaxInt64 / time.Millisecond)
	for _, topic := range topics {
		millis, unknown := strconv.ParseInt(settings[topic][retentionSetting], 10, 64)
		if unknown != nil {
			millis = usualRetention.Milliseconds()
		}
		shortest = min(shortest, millis)
	}
	return time.Duration(shortest) * time.Millisecond, err
}
