//go:build unix

package integration

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

const aDay = "86400000"

// A compactor is a running deployment whose output is compacted only when the test says so.
type compactor struct {
	*feeder
	t         *testing.T
	processor *harness.Process
	compact   func()
}

// newCompactor begins with an edge that stays, as the embedded broker would move a log's start otherwise.
func newCompactor(t *testing.T, deleteRetention string) *compactor {
	t.Helper()
	d, settings, compact := compacting(t)
	settings["delete.retention.ms"], settings["min.compaction.lag.ms"] = deleteRetention, aDay
	for _, topic := range []string{"orientation", "colours", "epochs"} {
		d.CreateTopic(d.Topic(topic), 1, settings)
	}
	c := &compactor{feeder: followed(d, 1), t: t, processor: d.Start("--batch", "100"), compact: compact}
	c.say("+ stays put", "+ doomed edge")
	return c
}

// say sends events, and waits for their epoch.
func (c *compactor) say(events ...string) {
	c.d.Send(text(events...)...)
	c.sent += len(events)
	c.processor.AwaitEvents(c.sent)
}

func (c *compactor) set(name, value string, topics ...string) {
	c.t.Helper()
	for _, topic := range topics {
		_, err := c.d.Admin.AlterTopicConfigs(c.t.Context(), []kadm.AlterConfig{{Name: name, Value: &value}}, c.d.Topic(topic))
		harness.Must(c.t, err)
	}
}

// doom deletes the doomed edge, and compacts topics until that many of its records are left in each.
func (c *compactor) doom(left int, topics ...string) {
	c.t.Helper()
	c.say("- doomed edge")
	c.set("min.compaction.lag.ms", "0", topics...)
	harness.Eventually(c.t, func() error {
		c.say(fmt.Sprintf("+ u%d v%d", c.sent, c.sent)) // closes a segment
		c.compact()
		for _, topic := range topics {
			records := c.d.Read(c.d.Topic(topic), 0)
			if n := mentions(records, "doomed"); n > left || topic == "epochs" && bytes.Contains(records[0].Value, []byte(`"epoch":1,`)) {
				return fmt.Errorf("%s is not compacted yet", topic)
			}
		}
		return nil
	})
	c.set("min.compaction.lag.ms", aDay, topics...)
}

func mentions(records []audit.Record, word string) (n int) {
	for _, r := range records {
		if bytes.Contains(r.Key, []byte(word)) {
			n++
		}
	}
	return n
}

func TestFollowMergesWhatCompactionHasBlurred(t *testing.T) {
	c := newCompactor(t, aDay)
	resumed := copyOf(t, c.d).reach(c.send(400))
	resumed.stop()
	c.send(700)
	c.doom(1, "orientation", "colours", "epochs")

	fresh := copyOf(t, c.d).reach(c.sent)
	resumed.resume().reach(c.sent)
	c.send(300)
	for _, g := range []*graphCopy{fresh, resumed} {
		g.reach(c.sent).matchesTopics()
		equal(t, "merged epochs", g.merges(), 1)
	}
}

// The summaries stay here, as they do for a week by default, and describe epochs that can no longer be had.
func TestFollowWhenTombstonesAreGone(t *testing.T) {
	c := newCompactor(t, "0")
	c.set("cleanup.policy", "delete", "epochs")
	behind := copyOf(t, c.d).reach(c.send(400))
	behind.stop()
	c.send(700)
	c.doom(0, "orientation", "colours")

	fresh := copyOf(t, c.d).reach(c.sent)
	fresh.matchesTopics()
	equal(t, "epochs", len(fresh.epochs), 1)
	for _, e := range fresh.epochs[0].Edges {
		equal(t, "an edge of the first epoch is Gone", e.Gone, false)
	}
	isLost(t, behind.resume().failure(), "delete.retention.ms")
	c.set("delete.retention.ms", aDay, "orientation", "colours") // too late
	isLost(t, behind.resume().failure(), "delete.retention.ms")
}

func TestFollowNeedsNoOldSummaries(t *testing.T) {
	c := newCompactor(t, "0")
	c.set("cleanup.policy", "delete", "orientation", "colours")
	resumed := copyOf(t, c.d).reach(c.sent)
	resumed.stop()
	c.send(700)
	c.doom(0, "epochs")
	resumed.resume().reach(c.sent).matchesTopics()
	copyOf(t, c.d).reach(c.sent).matchesTopics()
}

func TestFollowWhileCompactionOvertakesIt(t *testing.T) {
	c := newCompactor(t, aDay)
	c.set("cleanup.policy", "delete", "epochs")
	proxy := c.d.ProxyKafka()
	slow := copyThrough(t, c.d, client.Config{Name: c.d.Name, Brokers: []string{proxy.Address()}}).reach(c.sent)
	proxy.SetDown(true) // or it would read ahead, as far as chance had it
	for range 4 {
		c.processor.AwaitEvents(c.send(250))
	}
	c.doom(1, "orientation", "colours")
	proxy.SetDown(false)
	slow.reach(c.sent).matchesTopics()
	equal(t, "epochs were merged", slow.merges() > 0, true)
}
