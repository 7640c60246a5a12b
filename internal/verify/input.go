package verify

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/registry"
	"coppice/internal/share"
)

// input is what the input topics add up to, as far as the summary says that they were read.
type input struct {
	rules
	edges                     map[pair]presence
	events, ignored, rejected int64
	// interleaved is set if an edge has events in two partitions, between which there is no order.
	interleaved bool
	// holes is set if offsets are missing, which retention, compaction and transactions all cause.
	holes bool
	// forgotten is set if retention may have taken the reject of a record that only the graph could refute.
	forgotten   bool
	rejectFault error
	// missed holds the edges that some partition deleted when it had no insert of them.
	missed map[pair]bool
	sweeps sweeps
}

// origin is the place of an input record, in the words of a reject's headers.
type origin struct{ topic, partition, offset string }

func originOf(p kafka.Partition, offset int64) origin {
	return origin{p.Topic, fmt.Sprint(p.Index), fmt.Sprint(offset)}
}

func (o origin) String() string { return o.topic + "/" + o.partition + " at offset " + o.offset }

func (a *audit) readInput(ctx context.Context) (*input, error) {
	in := &input{rules: rulesOf(a.summary), edges: map[pair]presence{}, missed: map[pair]bool{}}
	if a.SkipInput {
		a.leave("the edges, event counts and rejects against the input")
		return in, nil
	}
	rejects, err := a.readRejects(ctx, in)
	if err != nil {
		return nil, err
	}
	in.sweeps = sweeps{share.Sweep{Prefix: a.Fields.Prefix}, a.output, map[int32][]sweep{}}
	if !a.portion.On() {
		in.sweeps.Shard, in.sweeps.Shards = a.shard, a.summary.Shards
	}
	var views []*partition
	for _, topic := range slices.Sorted(maps.Keys(a.summary.Input)) {
		for _, index := range slices.Sorted(maps.Keys(a.summary.Input[topic])) {
			view := &partition{edges: map[pair]presence{}}
			if err := a.readPartition(ctx, in, kafka.Partition{Topic: topic, Index: index}, view, rejects); err != nil {
				return nil, err
			}
			views = append(views, view)
		}
	}
	for _, view := range views {
		in.interleaved = in.sweeps.cross(view) || in.interleaved
		in.merge(view.edges)
	}
	if in.holes && in.events < a.summary.Events {
		return nil, fmt.Errorf("the input topics hold %d of the %d events that were processed, so the graph cannot be rebuilt: "+
			"if retention or compaction took the rest, check all else with --skip-input", in.events, a.summary.Events)
	}
	return in, nil
}

// rejectLog is the origins in the rejects topic.
type rejectLog struct {
	origins map[origin]bool
	// refuted holds those that could be read, and named an edge other than their row's.
	refuted map[origin]bool
	// elsewhere holds those of the other shards of a split graph, under a window.
	elsewhere map[origin]bool
	// whole is false once retention has taken some.
	whole bool
}

func (a *audit) readRejects(ctx context.Context, in *input) (rejectLog, error) {
	log := rejectLog{origins: map[origin]bool{}, refuted: map[origin]bool{}, elsewhere: map[origin]bool{}}
	own := a.partition(output.Rejects)
	first, err := a.scan(ctx, own, 0, math.MaxInt64, func(r kafka.Record) error {
		from, reason := parseReject(r)
		if log.origins[from] || from.offset == "" || reason == "" {
			in.faultf("the reject at offset %d is repeated, or lacks its reason or origin", r.Offset)
		}
		if log.origins[from] = true; event.IsDoubt(reason) {
			log.refuted[from] = true
		}
		return nil
	})
	for shard := range a.portion.Shards {
		if err == nil && shard != a.shard && in.window > 0 {
			_, err = a.scan(ctx, kafka.Partition{Topic: own.Topic, Index: shard}, 0, math.MaxInt64, func(r kafka.Record) error {
				if from, reason := parseReject(r); !event.IsDoubt(reason) {
					log.elsewhere[from] = true
				}
				return nil
			})
		}
	}
	log.whole = first == 0
	return log, err
}

func parseReject(r kafka.Record) (from origin, reason string) {
	headers := map[string]string{}
	for _, h := range r.Headers {
		headers[h.Key] = string(h.Value)
	}
	return origin{headers[output.TopicHeader], headers[output.PartitionHeader], headers[output.OffsetHeader]}, headers[output.ReasonHeader]
}

func (in *input) faultf(format string, args ...any) {
	if in.rejectFault == nil {
		in.rejectFault = brokenf(Rejects, format, args...)
	}
}

func (a *audit) readPartition(ctx context.Context, in *input, p kafka.Partition, view *partition, rejects rejectLog) error {
	decoder := a.Registry.NewDecoder(event.NewDecoder(a.Fields, in.window > 0), nil)
	position, records := a.summary.Input[p.Topic][p.Index], int64(0)
	start := a.summary.Start[p.Topic][p.Index]
	_, err := a.scan(ctx, p, start-event.Recall, position, func(r kafka.Record) error {
		events, err := decoder.Decode(ctx, r.Key, r.Value, event.RecordTime(r.Time))
		if registry.IsOutage(err) {
			return err
		}
		if r.Offset < start {
			return nil // read only so that a row's tombstone is known to follow its delete
		}
		records++
		a.applyRecord(in, view, record{p, r.Offset, events, err, err == nil && decoder.Doubt() != nil}, rejects)
		return nil
	})
	in.holes = in.holes || records < position-start
	return err
}

// record is an input record, decoded.
type record struct {
	partition  kafka.Partition
	offset     int64
	events     []event.Event
	unreadable error
	doubted    bool
}

// noEvent stands for a record that has none, and counts as one.
var noEvent = []event.Event{{}}

// applyRecord takes the shard's portion of a record. The shard that counts the first event is the one to reject it.
func (a *audit) applyRecord(in *input, view *partition, r record, rejects rejectLog) {
	events := r.events
	if len(events) == 0 || r.unreadable != nil {
		events = noEvent
	}
	leads := a.portion.counts(events[0], r.offset)
	switch {
	case !leads:
		if len(rejects.origins) > 0 && rejects.origins[originOf(r.partition, r.offset)] {
			in.faultf("the record in %s was rejected here, but is another shard's", originOf(r.partition, r.offset))
		}
		if last := events[len(events)-1]; !a.portion.applies(last, r.offset) || in.cameEarly(r, last, rejects) {
			return
		}
	case r.doubted && rejects.refuted[originOf(r.partition, r.offset)]:
		// Its delete stays in the model, where it finds nothing unless the reject was wrong.
		in.rejected, in.ignored = in.rejected+1, in.ignored-1
	case in.isRejected(r.partition, r.offset, r.events, r.unreadable, rejects):
		in.events, in.rejected = in.events+1, in.rejected+1
		return
	}
	in.forgotten = in.forgotten || leads && r.doubted && !rejects.whole
	for _, e := range events {
		if a.portion.counts(e, r.offset) {
			in.events++
		} else if e.Op != event.DeleteVertex {
			continue
		}
		// One shard of a split graph cannot tell that a vertex's deletion has changed nothing.
		if !a.apply(in, view, e, r.doubted) && (e.Op != event.DeleteVertex || !a.portion.On()) {
			in.ignored++
		}
	}
}

// cameEarly reports whether an event is of a record from the future that is another shard's to reject.
// That shard may not have got so far, but an event that was applied here is no newer than the newest.
func (in *input) cameEarly(r record, e event.Event, rejects rejectLog) bool {
	return in.window > 0 && (e.Op != 0 && e.Time > in.newest || rejects.elsewhere[originOf(r.partition, r.offset)])
}

// apply reports whether an event has changed its partition's view.
func (a *audit) apply(in *input, view *partition, e event.Event, doubted bool) bool {
	if e.Op == event.DeleteVertex {
		return in.sweeps.apply(view, e, !in.old(e.Time))
	}
	if bytes.Equal(e.U, e.V) {
		return false
	}
	key := pairOf(a.output.number(e.U), a.output.number(e.V))
	was := view.edges[key]
	if e.Op == event.Delete && was.most == 0 && a.shards > 1 && !a.portion.On() && !doubted {
		in.missed[key] = true
	}
	view.set(key, in.after(was, e))
	return view.edges[key].most != was.most
}

// isRejected trusts the rejects topic only about events from the future, which depend on when they were read.
func (in *input) isRejected(p kafka.Partition, offset int64, events []event.Event, unreadable error, rejects rejectLog) bool {
	if unreadable == nil && len(rejects.origins) == 0 && rejects.whole {
		return false
	}
	from := originOf(p, offset)
	switch listed := rejects.origins[from]; {
	case unreadable != nil && !listed && rejects.whole:
		in.faultf("the record in %s cannot be read (%v), but is not among the rejects", from, unreadable)
	case unreadable == nil && in.window > 0:
		return listed || !rejects.whole && len(events) > 0 && events[0].Time > in.newest
	case unreadable == nil && listed:
		in.faultf("the record in %s was rejected, but can be read", from)
	}
	return unreadable != nil
}

// merge adds one partition's view of its edges.
func (in *input) merge(edges map[pair]presence) {
	if len(in.edges) == 0 {
		in.edges = edges
		return
	}
	for key, p := range edges {
		if other, ok := in.edges[key]; ok {
			in.interleaved, p = true, in.either(p, other)
		}
		in.edges[key] = p
	}
}
