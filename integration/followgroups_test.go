//go:build unix

package integration

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// A groupCopy is a graphCopy of one shard that keeps the groups too.
type groupCopy struct {
	*graphCopy
	members   map[string]string
	membersAt map[int]map[string]string
}

func groupCopyOf(t *testing.T, d *harness.Deployment) *groupCopy {
	t.Helper()
	return &groupCopy{copyOf(t, d), map[string]string{}, map[int]map[string]string{}}
}

func (g *groupCopy) step() {
	g.t.Helper()
	harness.Must(g.t, g.graphCopy.step())
	e := g.epochs[len(g.epochs)-1]
	for _, group := range e.Groups {
		if g.members[group.ID] = strings.Join(group.Vertices, ""); group.Gone {
			delete(g.members, group.ID)
		}
	}
	g.membersAt[int(e.Number)] = maps.Clone(g.members)
}

func (g *groupCopy) reach(events int) *groupCopy {
	g.t.Helper()
	for g.events() < events {
		g.step()
	}
	return g
}

// matches follows to the end of a history, and compares the groups after every epoch that it got.
func (g *groupCopy) matches(h *groupHistory) {
	g.t.Helper()
	for g.membersAt[h.last.Epoch] == nil {
		g.step()
	}
	for epoch, members := range g.membersAt {
		equal(g.t, fmt.Sprint("the groups after epoch ", epoch), fmt.Sprint(members), fmt.Sprint(h.membersAt[epoch]))
	}
	equal(g.t, "GroupsEpoch", int(g.epochs[len(g.epochs)-1].GroupsEpoch), h.last.GroupsEpoch)
}

func TestFollowGivesTheGroupsOfEachEpochFromWhenTheyAppear(t *testing.T) {
	t.Parallel()
	d := withCliques(t, "abcde")
	d.Drain()
	live := groupCopyOf(t, d).reach(10)
	_, err := live.client.Groups(t.Context())
	failsWith(t, err, "without --groups")
	d.Send(ringChurn(4, 500)...)
	d.Drain("--groups", "2", "--batch", "25")
	h := auditGroups(t, d, 0)
	live.matches(h)
	groups, err := live.client.Groups(t.Context())
	harness.Must(t, err)
	standing := map[string]string{}
	for _, g := range groups {
		standing[g.ID] = strings.Join(g.Vertices, "")
	}
	equal(t, "Groups", fmt.Sprint(standing), fmt.Sprint(h.members()))

	d.Drain()
	h = auditGroups(t, d, 0)
	resumed := groupCopyOf(t, d)
	for resumed.membersAt[h.last.Epoch] == nil {
		resumed.resume()
		resumed.step()
	}
	resumed.matches(h)
	equal(t, "merged epochs", live.merges()+resumed.merges(), 0)

	// Once the groups are withdrawn, their topic may go.
	_, err = d.Admin.DeleteTopic(t.Context(), d.Topic("groups"))
	harness.Must(t, err)
	d.Send(text("+ p q")...)
	d.Drain()
	resumed.resume()
	equal(t, "groups", len(resumed.reach(511).members), 0)
	verify(t, d, "--wait", "1m").Expect(0)
	equal(t, "a new follower's groups", len(groupCopyOf(t, d).reach(511).members), 0)
}

func TestFollowMergesEpochsWhoseGroupsWereCompacted(t *testing.T) {
	d, settings, compact := compacting(t)
	settings["delete.retention.ms"], settings["min.compaction.lag.ms"] = aDay, aDay
	d.CreateTopic(d.Topic("groups"), 1, settings)
	for _, topic := range []string{"orientation", "colours", "epochs"} { // only the groups are to be compacted
		d.CreateTopic(d.Topic(topic), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1"})
	}
	c := &compactor{feeder: followed(d, 1), t: t, processor: d.Start("--groups", "1", "--batch", "10"), compact: compact}
	c.say(allPairs("+", "abc")...)
	c.say(allPairs("+", "xyz")...)
	awaitGroups(c.processor, c.sent)
	resumed := groupCopyOf(t, d).reach(c.sent)
	resumed.stop()
	c.say(allPairs("+", "pqr")...)
	c.say("- x y")
	c.set("min.compaction.lag.ms", "0", "groups")
	harness.Eventually(t, func() error {
		c.say(fmt.Sprint("+ p ", c.sent), fmt.Sprint("+ q ", c.sent)) // closes a segment
		awaitGroups(c.processor, c.sent)
		compact()
		superseded := func(r audit.Record) bool { return bytes.Contains(r.Value, []byte(`["p","q","r"]`)) }
		if records := d.Read(d.Topic("groups"), 0); mentions(records, "g2") > 1 || slices.ContainsFunc(records, superseded) {
			return errors.New("the groups are not compacted yet")
		}
		return nil
	})
	c.processor.Stop()
	want := map[string]string{}
	for id, g := range compacted[groupRecord](t, d.Read(d.Topic("groups"), 0)) {
		want[id] = strings.Join(g.Vertices, "")
	}
	resumed.resume()
	summaries := d.Read(d.Topic("epochs"), 0)
	for _, g := range []*groupCopy{resumed, groupCopyOf(t, d)} {
		for g.membersAt[len(summaries)] == nil {
			g.step()
		}
		equal(t, "groups", fmt.Sprint(g.members), fmt.Sprint(want))
		equal(t, "merged epochs", g.merges(), 1)
	}
	verify(t, d, "--wait", "1m").Expect(0)
}
