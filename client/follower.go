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

	epochs, orientation, colours, groups tail
	// groupsID is that of the topic of groups, or "" while none is followed. formerGroupsID is one that is known to be gone.
	groupsID, formerGroupsID string
	// mergeUntil is the end of the summaries when compaction was last seen.
	mergeUntil int64
	// retention is how many milliseconds all the topics kept a tombstone for, when last asked.
	retention int64
}

func (c *Client) newFollower(shard int, at cursor, topics map[string]string) *follower {
	from := func(kind string, p place) tail {
		// Summaries that are gone only make epochs merge.
		return tail{Partition: c.partition(kind, shard), kafka: c.kafka, next: kafka.Position(p), dispensable: kind == output.Epochs}
	}
	return &follower{
		client: c, shard: shard, topics: topics, at: at,
		epochs: from(output.Epochs, at.Epochs), orientation: from(output.Orientation, at.Orientation), colours: from(output.Colours, at.Colours),
		groups: from(output.Groups, at.Groups), groupsID: at.GroupsID,
	}
}

// run emits epochs until it fails, or emit returns false.
func (f *follower) run(ctx context.Context, emit func(Epoch, cursor) bool) error {
	err := f.begin(ctx)
	for err == nil {
		var epoch Epoch
		if epoch, err = f.next(ctx); err == nil && !emit(epoch, f.at) {
			return nil
		}
	}
	if isGone(err) || errors.As(err, new(*kafka.TruncatedError)) {
		return lostf("%w", err)
	}
	return err
}

// begin takes a follower that has no epoch yet to where the topics hold the whole graph from.
func (f *follower) begin(ctx context.Context) error {
	if err := cmp.Or(f.resumeGroups(ctx), f.readRetention(ctx)); err != nil || f.at.Epoch > 0 {
		return err
	}
	// A record that is there now has no compacted tombstone yet.
	f.at.Fresh, f.at.Retention = time.Now().UnixMilli(), f.retention
	last, _, err := f.client.lastSummary(ctx, f.shard)
	if err != nil {
		return err
	}
	f.epochs.seek(0)
	// Only the first epoch needs no tombstones. If they are soon gone, it must take in all that is compacted.
	from, scout := cmp.Or(last, &output.Summary{}).WholeFrom, f.retention < briefRetention.Milliseconds()
	return cmp.Or(f.orientation.begin(ctx, from.Orientation, scout), f.colours.begin(ctx, from.Colours, scout))
}

// next waits for the next whole epoch.
func (f *follower) next(ctx context.Context) (_ Epoch, err error) {
	var gathered changes
	var summary *output.Summary
	at, first := f.at, f.at.Epoch == 0
	for whole := false; !whole; {
		if summary, err = f.advance(ctx, &at, &gathered); err != nil {
			return Epoch{}, err
		}
		if whole, err = f.isWhole(ctx); err != nil {
			return Epoch{}, err
		}
	}
	epoch := gathered.epoch(f.shard, summary, first)
	if first {
		if err = addsUp(epoch, summary); err == nil && f.groupsID != "" {
			err = groupsAddUp(epoch, summary)
		}
		if err != nil {
			return Epoch{}, err
		}
	}
	later, err := f.epochs.peek(ctx, f.epochs.last.End)
	if epoch.Latest, at.Retention = later == nil, f.at.Retention; epoch.Latest {
		at.Retention = f.retention
	}
	f.at = at
	return epoch, err
}

// addsUp checks an epoch that should hold the entire graph.
func addsUp(e Epoch, s *output.Summary) error {
	if len(e.Edges) == s.Edges && len(e.Colours) == s.ColouredVertices() {
		return nil
	}
	err := fmt.Errorf("epoch %d of shard %d has %d edges and %d coloured vertices, but the topics add up to %d and %d",
		e.Number, e.Shard, s.Edges, s.ColouredVertices(), len(e.Edges), len(e.Colours))
	if len(e.Edges) < s.Edges || len(e.Colours) < s.ColouredVertices() {
		return fmt.Errorf("%w: if they have lost records, run the processor with --republish", err)
	}
	return lostf("%w: Kafka dropped deletes while they were read, so raise %s", err, retentionSetting)
}

// advance reads the next summary, and the records up to its ends.
func (f *follower) advance(ctx context.Context, at *cursor, gathered *changes) (*output.Summary, error) {
	record, err := f.epochs.peek(ctx, math.MaxInt64)
	if err != nil {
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
	if err := f.orientation.take(ctx, s.Ends.Orientation, gathered.addEdge); err != nil {
		return nil, err
	}
	if err := f.colours.take(ctx, s.Ends.Colours, gathered.addColour); err != nil {
		return nil, err
	}
	if err := f.takeGroups(ctx, s, gathered); err != nil {
		return nil, err
	}
	*at = cursor{
		Epoch: s.Epoch, Fresh: max(at.Fresh, record.Time),
		Epochs: f.epochs.placeAt(record.Offset + 1), Orientation: f.orientation.placeAt(s.Ends.Orientation), Colours: f.colours.placeAt(s.Ends.Colours),
	}
	if f.groupsID != "" {
		at.Groups, at.GroupsID = f.groups.placeAt(s.GroupsEnd), f.groupsID
	}
	return s, nil
}

// isWhole reports whether all that was there when compaction was last seen has been read.
func (f *follower) isWhole(ctx context.Context) (bool, error) {
	unread := false
	for _, t := range []*tail{&f.orientation, &f.colours, &f.groups} {
		// A fetch can move the horizon on.
		for horizon := int64(0); horizon < t.horizon && !unread; {
			horizon = t.horizon
			record, err := t.peek(ctx, horizon)
			if err != nil {
				return false, err
			}
			unread = record != nil
		}
	}
	if err := f.meetCompaction(ctx); err != nil || unread {
		return false, err
	}
	summary, err := f.epochs.peek(ctx, f.mergeUntil)
	return summary == nil, err
}

// meetCompaction acts on any that the tails have seen. It fails if a delete may have been missed.
func (f *follower) meetCompaction(ctx context.Context) (err error) {
	if !f.orientation.compacted && !f.colours.compacted && !f.groups.compacted {
		return nil
	}
	f.orientation.compacted, f.colours.compacted, f.groups.compacted = false, false, false
	if _, f.mergeUntil, err = f.client.kafka.Bounds(ctx, f.epochs.Partition); err != nil || f.at.Epoch == 0 {
		return err
	}
	if err := f.readRetention(ctx); err != nil {
		return err
	}
	if age := max(time.Now().UnixMilli()-f.at.Fresh, 0); age >= f.at.Retention {
		return lostf("what follows epoch %d of shard %d was compacted and is %v old, while Kafka kept deletes for %v (%s)",
			f.at.Epoch, f.shard, time.Duration(age)*time.Millisecond, time.Duration(f.at.Retention)*time.Millisecond, retentionSetting)
	}
	return nil
}

func (f *follower) readRetention(ctx context.Context) error {
	topics := []string{f.orientation.Topic, f.colours.Topic}
	if f.groupsID != "" {
		topics = append(topics, f.groups.Topic)
	}
	settings, err := f.client.kafka.Settings(ctx, topics, retentionSetting)
	f.retention = math.MaxInt64
	for _, topic := range topics {
		millis, unknown := strconv.ParseInt(settings[topic][retentionSetting], 10, 64)
		if unknown != nil {
			millis = usualRetention.Milliseconds()
		}
		f.retention = min(f.retention, millis)
	}
	f.at.Retention = min(f.at.Retention, f.retention)
	return err
}
