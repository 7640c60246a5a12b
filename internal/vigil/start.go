package vigil

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// The kinds of warning about how a run follows on from the last.
const (
	inputCreated     = "input-created"
	inputChanged     = "input-changed"
	fieldsChanged    = "fields-changed"
	beginningLost    = "input-beginning-lost"
	tombstonesLost   = "tombstones-lost"
	outputOrphaned   = "output-orphaned"
	partitionsAdded  = "partitions-added"
	edgesInTwoShards = "edges-in-two-shards"
)

// Start is what a recovery has found.
type Start struct {
	// Last is the last committed epoch, which may be epoch 0.
	Last *output.Summary
	// WholeFrom is where the state topics begin to hold the whole state, from now on.
	WholeFrom output.Ends
	// Orphans is set if edges or colours were committed after the last epoch.
	Orphans bool
	// Created lists the input topics that did not exist.
	Created []string
	Unread  []Unread
}

// Unread is the part of an input partition that was waiting.
type Unread struct {
	kafka.Partition
	From, End int64
}

// Begin makes every check once. It comes before Run, and before any input is read.
func (v *Vigil) Begin(ctx context.Context, start Start) {
	last := start.Last
	if v.wholeFrom = start.WholeFrom; !v.Dismiss {
		for _, w := range last.Warnings {
			v.warnings.Keep(w)
		}
	}
	if start.Orphans && !v.Dismiss {
		v.warnings.Keep(output.Warning{
			Kind: outputOrphaned, Grave: true,
			Problem: fmt.Sprintf("the edges or colours after epoch %d belong to no epoch, so consumers have a wrong graph; another program wrote them, or a broker lost their summary", last.Epoch),
			Remedy:  startAgain + orDismiss,
		})
	}
	for _, topic := range start.Created {
		if topic != output.InputTopic(v.Name) {
			v.warnings.Raise(output.Warning{
				Kind: inputCreated, Topic: topic,
				Problem: fmt.Sprintf("input topic %s did not exist, so it was created empty", topic),
				Remedy:  "if the name is misspelt, correct --input and delete that topic",
			})
		}
	}
	v.checkFlags(last)
	v.checkWhole(ctx, nil)
	all := v.checkTopics(ctx)
	for _, u := range start.Unread {
		known := last.Input[u.Topic]
		_, seen := known[u.Index]
		if s := settings(all[u.Topic]); seen && s.compacts() && last.Edges > 0 {
			v.checkTombstones(ctx, u, s.tombstoneLife())
		}
		if known == nil && u.From > 0 {
			v.lostBeginning(u)
		} else if known != nil && !seen && last.Events > 0 {
			v.PartitionAdded(u.Partition)
		}
	}
}

// checkFlags compares --input and --fields with those that the records so far were read with.
func (v *Vigil) checkFlags(last *output.Summary) {
	if last.Events == 0 {
		return
	}
	if last.Fields != "" && last.Fields != v.Fields {
		fate := fmt.Sprintf("the %d events so far stay as they were read", last.Events)
		if last.Rejected == last.Events {
			fate = fmt.Sprintf("the %d records so far, which were all rejected, are not read again", last.Events)
		}
		v.warnings.Keep(output.Warning{
			Kind: fieldsChanged, Grave: true,
			Problem: fmt.Sprintf("--fields has changed from %s to %s, and %s", last.Fields, v.Fields, fate),
			Remedy:  "to start again, " + startAgain + orDismiss,
		})
	}
	was := last.Inputs
	if was == nil { // a summary from before it had the list
		was = slices.Sorted(maps.Keys(last.Input))
	}
	dropped := slices.ContainsFunc(was, func(topic string) bool { return !slices.Contains(v.Inputs, topic) })
	// Without the list, a shard knows only of the topics in which it has a partition.
	added := last.Inputs != nil && slices.ContainsFunc(v.Inputs, func(topic string) bool { return !slices.Contains(was, topic) })
	w := output.Warning{
		Kind: inputChanged, Grave: dropped && last.Edges > 0,
		Problem: fmt.Sprintf("--input has changed from %s to %s, and the graph keeps the %d edges that it had", strings.Join(was, ","), strings.Join(v.Inputs, ","), last.Edges),
		Remedy:  "for a graph of the new input alone, " + startAgain,
	}
	if w.Grave {
		w.Remedy += orDismiss
		v.warnings.Keep(w)
	} else if dropped || added {
		v.warnings.Raise(w)
	}
}

func (v *Vigil) lostBeginning(u Unread) {
	w := output.Warning{
		Kind: beginningLost, Topic: u.Topic, Grave: !v.Forgiving,
		Problem: fmt.Sprintf("input topic %s had lost its beginning, to retention or by hand, before it was first read, so the graph lacks the edges that were inserted there", u.Topic),
		Remedy:  "send those edges again",
	}
	add := v.warnings.Raise
	if w.Grave {
		add, w.Remedy = v.warnings.Keep, w.Remedy+orDismiss
	}
	add(w, "partition", u.Index, "first_offset", u.From)
}

// checkTombstones looks for offsets that are missing from a backlog, where a tombstone would have
// been old enough for compaction to take it. A transaction's marker looks the same, hence "may".
func (v *Vigil) checkTombstones(ctx context.Context, u Unread, life time.Duration) {
	if u.From >= u.End {
		return
	}
	old := time.Now().Add(-life).UnixMilli()
	// next is the offset that should come, and since is no later than the record that had it.
	next, since := u.From, v.lastCommitTime(ctx)
	for chunk, err := range v.client.Scan(ctx, u.Partition, u.From, u.End) {
		for _, r := range chunk.Records {
			if r.Offset > next && min(since, r.Time) < old {
				v.warnings.Keep(output.Warning{
					Kind: tombstonesLost, Topic: u.Topic, Grave: true,
					Problem: fmt.Sprintf("input topic %s was compacted while it went unread for longer than its delete.retention.ms, so tombstones may be lost and their edges still in the graph", u.Topic),
					Remedy:  "raise delete.retention.ms, and " + startAgain + orDismiss,
				}, "partition", u.Index, "missing_from", next)
				return
			}
			if next, since = r.Offset+1, r.Time; since >= old {
				return
			}
		}
		if err != nil {
			return // the reader meets it too
		}
	}
}

// lastCommitTime returns when the last epoch was published, in Unix milliseconds, or 0 if that is not known.
func (v *Vigil) lastCommitTime(ctx context.Context) (when int64) {
	const lookBack = 64 // offsets: a summary, and the markers of the restarts since
	epochs := v.own(output.Epochs)
	first, end, err := v.client.Bounds(ctx, epochs)
	if err != nil {
		return 0
	}
	for chunk, err := range v.client.Scan(ctx, epochs, max(first, end-lookBack), end) {
		if n := len(chunk.Records); err == nil && n > 0 {
			when = chunk.Records[n-1].Time
		}
	}
	return when
}

// PartitionAdded is told of a partition that came after its topic was first read.
func (v *Vigil) PartitionAdded(p kafka.Partition) {
	if v.Shards > 1 {
		v.warnings.Keep(output.Warning{
			Kind: partitionsAdded, Topic: p.Topic, Grave: true,
			Problem: fmt.Sprintf("partitions were added to %s under --shards, so a key's later events may reach another shard than its earlier ones, and a delete may miss its edge", p.Topic),
			Remedy:  "send the graph again to a new topic that has all its partitions, under another --name" + orDismiss,
		}, "partition", p.Index)
	}
}
