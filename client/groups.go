package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// Group is a set of vertices that needs more forests than --groups.
type Group struct {
	ID          string // stays while it grows and shrinks, and is never reused
	Shard       int
	Size, Edges int      // its vertices, and the edges among them
	Vertices    []string // in byte order; fewer than Size if it is very large
	Since       uint64   // the epoch that first announced it
	Gone        bool     // ended: only ID and Shard are set
}

var errNoGroups = errors.New("the processor runs without --groups")

// Groups returns those of the last epoch, densest first. It needs --groups.
func (c *Client) Groups(ctx context.Context) (groups []Group, err error) {
	ctx, stop := c.whileOpen(ctx)
	defer stop()
	l, err := c.findLayout(ctx)
	if l == nil {
		return nil, c.explain(err)
	}
	for shard := range l.shards {
		standing, err := c.groupsOf(ctx, shard)
		if err != nil {
			return nil, c.explain(err)
		}
		groups = append(groups, standing...)
	}
	slices.SortFunc(groups, func(a, b Group) int {
		return cmp.Or(cmp.Compare(int64(b.Edges)*int64(a.Size-1), int64(a.Edges)*int64(b.Size-1)), b.Size-a.Size, slices.Compare(a.Vertices, b.Vertices), a.Shard-b.Shard)
	})
	return groups, nil
}

// groupsOf tries again if a record is missing: compaction may have replaced it with one of a later epoch.
func (c *Client) groupsOf(ctx context.Context, shard int) ([]Group, error) {
	for poll := newPoll(); ; {
		s, _, err := c.lastSummary(ctx, shard)
		if s == nil {
			return nil, err
		} else if s.Groups == nil {
			return nil, errNoGroups
		}
		t := tail{Partition: c.partition(output.Groups, shard), kafka: c.kafka}
		why := groupsLost(t.Topic)
		if exists, err := c.hasGroupsTopic(ctx, s); err != nil {
			return nil, err
		} else if exists {
			var gathered changes
			if err := t.begin(ctx, 0, false); err != nil {
				return nil, err
			}
			if err := t.take(ctx, s.GroupsEnd, gathered.addGroup); err != nil {
				return nil, err
			}
			e := gathered.epoch(shard, s, true)
			if why = groupsAddUp(e, s); why == nil {
				return e.Groups, nil
			}
		}
		if err := poll.retry(ctx, why); err != nil {
			return nil, err
		}
	}
}

func groupsLost(topic string) error {
	return fmt.Errorf("%s was deleted or recreated: restart the processor, which then publishes the groups again", topic)
}

// groupsAddUp checks an epoch that should hold all groups.
func groupsAddUp(e Epoch, s *output.Summary) error {
	if said := *cmp.Or(s.Groups, new(0)); said != len(e.Groups) {
		return fmt.Errorf("epoch %d of shard %d has %d groups, but their topic adds up to %d: if it has lost records, restart the processor", e.Number, e.Shard, said, len(e.Groups))
	}
	return nil
}

// hasGroupsTopic reports whether the topic that a summary's groups went to still exists.
func (c *Client) hasGroupsTopic(ctx context.Context, s *output.Summary) (bool, error) {
	name := output.Topic(c.name, output.Groups)
	topic, err := c.kafka.Lookup(ctx, name)
	return topic.Partitions > 0 && !s.Replaced(name, topic.ID), err
}

func (c *changes) addGroup(r *kafka.Record) (err error) {
	var g output.Group
	if r.Value != nil {
		g, err = output.ParseGroup(r.Key, r.Value)
	}
	c.groups.set(r.Key, Group{ID: string(r.Key), Size: g.Size, Edges: g.Edges, Vertices: g.Vertices, Since: g.Since, Gone: r.Value == nil})
	return err
}

// resumeGroups checks that a saved place is not in a topic that has been replaced.
func (f *follower) resumeGroups(ctx context.Context) error {
	if f.groupsID == "" {
		return nil
	}
	topic, err := f.client.kafka.Lookup(ctx, f.groups.Topic)
	if err != nil || topic.Partitions == 0 { // if nothing more is needed of it, it may go
		return err
	}
	return sameTopics(map[string]string{topic.Name: f.groupsID}, map[string]string{topic.Name: topicID(topic)})
}

// takeGroups reads the groups' records up to a summary's end. Their topic comes with the first
// summary that names it, and the epochs whose topic has since been given up have no groups.
func (f *follower) takeGroups(ctx context.Context, s *output.Summary, gathered *changes) error {
	switch id := s.Topics[f.groups.Topic]; {
	case f.groupsID != "" && id != f.groupsID:
		return lostf("the topic %s was recreated", f.groups.Topic)
	case f.groupsID == "" && id != "" && id != f.formerGroupsID:
		if err := f.beginGroups(ctx, s); err != nil {
			return err
		}
	}
	if f.groupsID == "" {
		return nil
	}
	return f.groups.take(ctx, s.GroupsEnd, gathered.addGroup)
}

func (f *follower) beginGroups(ctx context.Context, s *output.Summary) error {
	id := s.Topics[f.groups.Topic]
	for poll := newPoll(); ; {
		if exists, err := f.client.hasGroupsTopic(ctx, s); err != nil {
			return err
		} else if exists {
			break
		}
		last, _, err := f.client.lastSummary(ctx, f.shard)
		if last == nil || last.Groups == nil || last.Topics[f.groups.Topic] != id {
			f.formerGroupsID = id
			return err
		}
		if err := poll.retry(ctx, groupsLost(f.groups.Topic)); err != nil { // a new topic may not have reached every broker
			return err
		}
	}
	f.groupsID = id
	if err := f.readRetention(ctx); err != nil {
		return err
	}
	return f.groups.begin(ctx, 0, f.retention < briefRetention.Milliseconds())
}
