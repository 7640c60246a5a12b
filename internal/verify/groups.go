package verify

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/oracle"
	"coppice/internal/output"
)

// Groups is the promise of --groups. It is checked last.
const Groups Promise = "groups"

// groupSearchLimit is the time that the reference may take for one shard.
const groupSearchLimit = time.Minute

// groupRecords is what a shard's partition of the groups topic adds up to at the audited epoch.
type groupRecords struct {
	standing map[string]output.Group
	// replaced has the ids with no record in the epoch and one after it, which compaction may have put in its place.
	replaced map[string]bool
	stray    error
}

// checkGroups holds the records that stand against the graph of groups_epoch.
func (a *audit) checkGroups(ctx context.Context) error {
	s, name := a.summary, a.partition(output.Groups).Topic
	if s.GroupsMade == nil && s.Groups == nil {
		return nil
	}
	topic, err := a.Kafka.Lookup(ctx, name)
	switch {
	case err != nil:
		return err
	case topic.Partitions > a.shard && !s.Replaced(name, topic.ID):
	case s.Groups == nil: // they were withdrawn, so the topic is free to go
		return nil
	default:
		return brokenf(Groups, "%s was deleted or recreated: restart the processor, which then publishes the groups again", name)
	}
	records, err := a.readGroups(ctx)
	if err != nil {
		return err
	}
	said, found := *cmp.Or(s.Groups, new(0)), len(records.standing)
	switch {
	case found < said && found+len(records.replaced) >= said:
		a.leave("the groups, as compaction has replaced records of epoch %d", s.Epoch)
		return nil
	case found != said:
		return brokenf(Groups, "groups is %d in the summary, but %d in %s", said, found, name)
	case s.Groups == nil:
		return records.stray
	case s.GroupsK < 1 || s.GroupsEpoch < 1 || s.GroupsEpoch > s.Epoch:
		return brokenf(Groups, "groups_k is %d and groups_epoch is %d, which cannot be", s.GroupsK, s.GroupsEpoch)
	}
	graph, err := a.graphOfGroups(ctx)
	if graph != nil {
		err = a.compareGroups(ctx, graph, records.standing)
	}
	return cmp.Or(err, records.stray)
}

// readGroups also applies the records past the summary's end, unless a later epoch claims them.
func (a *audit) readGroups(ctx context.Context) (records groupRecords, err error) {
	p, end := a.partition(output.Groups), a.summary.GroupsEnd
	reached, err := a.poll(ctx, func() (bool, error) {
		_, stable, err := a.Kafka.Bounds(ctx, p)
		return stable >= end, err
	})
	if !reached {
		return records, cmp.Or(err, brokenf(Groups, "the epoch ends at offset %d of %s, which is not that long", end, p))
	}
	records.standing, records.replaced = map[string]output.Group{}, map[string]bool{}
	gone, movedOn := map[string]bool{}, false
	_, err = a.scan(ctx, p, 0, math.MaxInt64, func(r kafka.Record) (err error) {
		id := string(r.Key)
		if r.Offset >= end && !movedOn && records.stray == nil {
			if movedOn, err = a.poll(ctx, func() (bool, error) { return a.hasLaterSummary(ctx) }); err != nil {
				return err
			} else if !movedOn {
				records.stray = brokenf(Groups, "the record at offset %d of %s belongs to no epoch", r.Offset, p)
			}
		}
		switch _, stands := records.standing[id]; {
		case movedOn:
			if !stands && !gone[id] {
				records.replaced[id] = true
			}
		case r.Value == nil:
			delete(records.standing, id)
			gone[id] = true
		case gone[id]:
			return brokenf(Groups, "the record at offset %d of %s uses the id %.80q again", r.Offset, p, id)
		default:
			if records.standing[id], err = output.ParseGroup(r.Key, r.Value); err != nil {
				return brokenf(Groups, "the record at offset %d of %s does not describe group %.80q: %.120q", r.Offset, p, id, r.Value)
			}
		}
		return nil
	})
	return records, err
}

// graphOfGroups returns the graph of groups_epoch, or nil if the topics no longer have it. If that
// epoch is behind, it costs a second read of the summaries and the orientation.
func (a *audit) graphOfGroups(ctx context.Context) (*published, error) {
	epoch := a.summary.GroupsEpoch
	if epoch == a.summary.Epoch {
		return a.output, nil
	}
	then := &audit{Config: a.Config, shard: a.shard, output: newPublished()}
	if err := then.readSummaries(ctx, epoch); err != nil {
		return nil, err
	}
	if then.summary.Epoch == epoch {
		if _, err := a.scan(ctx, a.partition(output.Orientation), 0, then.summary.Ends.Orientation, then.output.applyEdge); err != nil {
			return nil, err
		}
		// Compaction can take edges from an old epoch, but adds none.
		if len(then.output.arcs) == then.summary.Edges {
			return then.output, nil
		}
	}
	a.leave("the groups, as they describe epoch %d and the topics no longer have its graph; they catch up once the stream is idle", epoch)
	return nil, nil
}

func (a *audit) compareGroups(ctx context.Context, graph *published, standing map[string]output.Group) error {
	s := a.summary
	limited, cancel := context.WithTimeout(ctx, groupSearchLimit)
	defer cancel()
	found, err := oracle.DenseGroups(limited, edgesOf(slices.Collect(maps.Values(graph.arcs))), s.GroupsK)
	if err != nil {
		a.leave("the groups, for the search was too long")
		return ctx.Err()
	}
	byFirst := map[string]output.Group{}
	for _, g := range found {
		var ids []string
		for _, v := range g.Vertices {
			ids = append(ids, graph.names[v])
		}
		slices.Sort(ids)
		byFirst[ids[0]] = output.Group{Size: len(ids), Edges: g.Edges, Vertices: ids}.Cut()
	}
	for _, id := range slices.Sorted(maps.Keys(standing)) {
		g, first := standing[id], ""
		if len(g.Vertices) > 0 {
			first = g.Vertices[0]
		}
		switch want, exists := byFirst[first]; {
		case !exists:
			return brokenf(Groups, "group %s begins with vertex %q, but no group of epoch %d does, or another record has it", id, first, s.GroupsEpoch)
		case g.Size != want.Size || g.Edges != want.Edges:
			return brokenf(Groups, "group %s has %d vertices and %d edges in its record, but %d and %d in epoch %d", id, g.Size, g.Edges, want.Size, want.Edges, s.GroupsEpoch)
		case !slices.Equal(g.Vertices, want.Vertices) || g.Truncated != want.Truncated:
			return brokenf(Groups, "group %s does not list the vertices that it has in epoch %d, in byte order and truncated only if too many", id, s.GroupsEpoch)
		case g.Since < 1 || g.Since > g.Epoch || g.Epoch > s.Epoch:
			return brokenf(Groups, "group %s has since %d and epoch %d, which cannot be", id, g.Since, g.Epoch)
		}
		delete(byFirst, first)
	}
	if len(byFirst) > 0 {
		g := byFirst[slices.Min(slices.Collect(maps.Keys(byFirst)))]
		return brokenf(Groups, "the %d vertices around %q need more than %d forests in epoch %d, but are not published as a group", g.Size, g.Vertices[0], s.GroupsK, s.GroupsEpoch)
	}
	return nil
}
