package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"coppice/internal/dense"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/state"
)

// What dense groups ask of Kafka and of queries. Their door into the pipeline is core.close.

// ErrNoGroups is the answer to a query for groups that nobody is looking for.
var ErrNoGroups = errors.New("this processor runs without --groups")

// resumeGroups goes on from the groups that the topic holds. It returns nil if there are none to
// look for, and none to withdraw. It adds the topic to ids, so that readers know which one an
// epoch's offset is in.
func resumeGroups(ctx context.Context, log changelog, c *committer, config Config, last *output.Summary, ids map[string]string) (*dense.Tracker, error) {
	if id := last.Topics[log.groups.Topic]; id != "" {
		ids[log.groups.Topic] = id
	}
	if config.Groups == 0 && last.Groups == nil {
		return nil, nil
	}
	spec := kafka.TopicSpec{Name: log.groups.Topic, Partitions: config.Shards, Config: map[string]string{"cleanup.policy": "compact"}}
	topics, err := log.client.EnsureTopics(ctx, spec)
	if err != nil {
		return nil, err
	}
	if n := topics[0].Partitions; n < config.Shards {
		return nil, fmt.Errorf("topic %s has %d partitions, too few for --shards %d: add some", spec.Name, n, config.Shards)
	}
	ids[spec.Name] = topicID(topics[0])
	if err := log.settleGroups(ctx, c.producer, last.GroupsEnd); err != nil {
		return nil, err
	}
	from := dense.Config{K: config.Groups, Shard: config.Shard, Shards: config.Shards}
	if last.GroupsMade != nil {
		from.Made = *last.GroupsMade
	}
	if from.Published, last.GroupsEnd, err = log.readGroups(ctx, last.GroupsEnd); err != nil {
		return nil, err
	}
	if last.GroupsMade == nil { // they are left from an earlier deployment, so no group may go on from them
		for i := range from.Published {
			from.Published[i].Vertices = nil
		}
	}
	return dense.NewTracker(from), nil
}

// settleGroups commits the records that were left open before end, or else aborts those after it.
func (c changelog) settleGroups(ctx context.Context, producer *kafka.Producer, end int64) error {
	_, stable, err := c.client.Bounds(ctx, c.groups)
	if err == nil {
		err = producer.Settle(ctx, stable < end, c.groups)
	}
	if err != nil || stable >= end {
		return err
	}
	return producer.AwaitMarkers(ctx)
}

// readGroups returns the records that stand, and where they end. That is at end, unless the topic
// was replaced. Its groups are then published again, with new ids.
func (c changelog) readGroups(ctx context.Context, end int64) ([]output.Group, int64, error) {
	first, stable, err := c.client.Bounds(ctx, c.groups)
	if err != nil {
		return nil, 0, err
	}
	standing := map[string]output.Group{}
	for chunk, err := range c.client.Scan(ctx, c.groups, first, stable) {
		if err != nil {
			return nil, 0, fmt.Errorf("reading %s: %w", partitionName(c.groups), err)
		}
		for _, r := range chunk.Records {
			if r.Value == nil {
				delete(standing, string(r.Key))
			} else if standing[string(r.Key)], err = output.ParseGroup(r.Key, r.Value); err != nil {
				return nil, 0, fmt.Errorf("offset %d in %s: %w; --groups needs that topic to itself, so delete it or choose another --name", r.Offset, partitionName(c.groups), err)
			}
		}
	}
	byID := func(a, b output.Group) int { return strings.Compare(a.ID, b.ID) }
	return slices.SortedFunc(maps.Values(standing), byID), min(end, stable), nil
}

// GroupsTopic returns a deployment's topic of groups, or "" if its summaries show that it never had one.
func GroupsTopic(ctx context.Context, client *kafka.Client, name string) (string, error) {
	epochs, err := client.Lookup(ctx, output.Topic(name, output.Epochs))
	for shard := range epochs.Partitions {
		// A topic that cannot be read shows nothing.
		if last, _ := (changelog{client, outputsOf(name, shard)}).lastSummary(ctx); last != nil && last.GroupsMade != nil {
			return output.Topic(name, output.Groups), nil
		}
	}
	return "", err
}

func encodeGroups(batch *kafka.Batch, update dense.Update) {
	for _, id := range update.Gone {
		batch.Add([]byte(id), nil)
	}
	for _, g := range update.Changed {
		batch.Add([]byte(g.ID), g.Encode())
	}
}

// Groups are those that a committed epoch has published, the densest first, with all their vertices.
type Groups struct {
	Epoch uint64 `json:"epoch"`
	// Describes is the epoch whose graph has exactly these.
	Describes uint64         `json:"groups_epoch"`
	Groups    []output.Group `json:"groups"`
}

// Groups never waits for the stream. The list must not be changed.
func (s *Shard) Groups() (Groups, error) {
	status := s.Status()
	switch {
	case s.config.Groups == 0:
		return Groups{}, ErrNoGroups
	case !status.Ready:
		return Groups{}, ErrNotReady
	}
	return Groups{status.Summary.Epoch, status.Summary.GroupsEpoch, status.groups}, nil
}

// Scale says what a few choices of --groups would find in one epoch.
type Scale struct {
	Epoch  uint64        `json:"epoch"`
	Levels []dense.Level `json:"levels"`
}

// Scale holds the stream up only to copy the graph. It may then search for seconds.
func (s *Shard) Scale(ctx context.Context) (answer Scale, err error) {
	ks := dense.Choices(s.Status().Summary.ArboricityAtLeast, s.config.Groups)
	err = inTurn(ctx, s.scaling, func() (time.Duration, error) {
		began := time.Now()
		var extract *state.Extract
		if answer.Epoch, err = s.query(ctx, func(v *view) { extract = v.BeyondForests(ks[0]) }); err == nil {
			answer.Levels = dense.Scale(extract, ks)
		}
		return time.Since(began), err
	})
	return answer, err
}
