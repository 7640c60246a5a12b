//go:build unix

package integration

import (
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// awaitWarnings waits until health has a status and exactly some kinds of warning, and returns their text.
func awaitWarnings(p *harness.Process, status string, kinds ...string) (text string) {
	type health struct {
		Status   string
		Warnings []struct{ Kind, Problem, Remedy string }
		Shards   []health
	}
	p.Await(func() error {
		var h health
		var found []string
		p.Get("/healthz", &h)
		for _, shard := range append(h.Shards, h) {
			for _, w := range shard.Warnings {
				found, text = append(found, w.Kind), text+w.Problem+w.Remedy
			}
		}
		if slices.Sort(found); h.Status != status || !slices.Equal(slices.Compact(found), kinds) {
			return fmt.Errorf("health is %s with the warnings %v, and not %s with %v", h.Status, found, status, kinds)
		}
		return nil
	})
	return text
}

// expire deletes the records of a topic's first partition below an offset, or all of them at -1.
func expire(t *testing.T, d *harness.Deployment, topic string, below int64) {
	t.Helper()
	var upTo kadm.Offsets
	upTo.AddOffset(topic, 0, below, -1)
	deleted, err := d.Admin.DeleteRecords(t.Context(), upTo)
	harness.Must(t, err)
	harness.Must(t, deleted.Error())
}

func TestAStateTopicThatExpiresIsWarnedOfUntilItIsMended(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.CreateTopic(d.Topic("orientation"), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "604800000"})
	d.CreateTopic(d.Topic("colours"), 1, map[string]string{"cleanup.policy": "compact,delete", "retention.ms": "-1", "retention.bytes": "-1"})
	d.Send(text("+ a b")...)
	p := d.Start().AwaitReady()
	command := "--entity-name " + d.Topic("orientation") + " --add-config cleanup.policy=compact"
	contains(t, awaitWarnings(p, "degraded", "state-topic-expires"), command)
	contains(t, p.Stderr(), command)
	_, metrics := p.Fetch("/metrics")
	contains(t, metrics, "coppice_warnings_grave 1")
	equal(t, "edges", p.AwaitEvents(1).Edges, 1)

	_, err := d.Admin.AlterTopicConfigs(t.Context(), []kadm.AlterConfig{{Name: "cleanup.policy", Value: new("compact")}}, d.Topic("orientation"))
	harness.Must(t, err)
	awaitWarnings(p, "ok")
}

func TestThePageShowsAWarningWithItsWayOut(t *testing.T) {
	t.Parallel()
	b, d := harness.NewBrowser(t), harness.New(t)
	d.CreateTopic(d.Topic("colours"), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "604800000"})
	b.Open(d.Start().URL())
	b.Await("#status", "Degraded")
	b.Await("#warnings", "retention will delete.*cleanup.policy=compact")
}

func TestSettingsThatMayNotBeReadAreMentionedOnce(t *testing.T) {
	t.Parallel()
	d, fake := onFake(t)
	looks := make(chan struct{}, 100)
	fake.ControlKey(kmsg.DescribeConfigs.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		response := request.ResponseKind().(*kmsg.DescribeConfigsResponse)
		for _, r := range request.(*kmsg.DescribeConfigsRequest).Resources {
			response.Resources = append(response.Resources, kmsg.DescribeConfigsResponseResource{
				ErrorCode: kerr.TopicAuthorizationFailed.Code, ResourceType: r.ResourceType, ResourceName: r.ResourceName,
			})
		}
		looks <- struct{}{}
		return response, nil, true
	})
	p := d.Start()
	p.AwaitClosed(looks)
	p.AwaitClosed(looks)
	d.Send(text("+ a b")...)
	p.AwaitEvents(1)
	awaitWarnings(p, "ok")
	equal(t, "mentions of the right", strings.Count(p.Stderr(), "DescribeConfigs"), 1)
}

func TestLostOutputIsPublishedAgainFromTheCheckpoint(t *testing.T) {
	t.Parallel()
	for name, topics := range map[string][]string{"edges": {"orientation"}, "everything": {"orientation", "colours", "epochs"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(1)
			for _, topic := range topics { // records can be deleted only under this policy
				d.CreateTopic(d.Topic(topic), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1"})
			}
			d.Send(churn(5, 500)...)
			before := drained(d)
			for _, topic := range topics {
				expire(t, d, d.Topic(topic), -1)
			}
			if len(topics) == 1 {
				p := d.Start()
				contains(t, awaitWarnings(p, "degraded", "output-lost"), "--republish")
				p.Stop()
			}
			expire(t, d, d.Inputs[0], -1) // so the graph can come from nowhere else

			d.Drain("--republish")
			equal(t, "edge records", len(d.Read(d.Topic("orientation"), 0)), before.Edges)
			d.Drain("--republish")
			equal(t, "edge records after a needless --republish", len(d.Read(d.Topic("orientation"), 0)), before.Edges)
			verify(t, d, "--skip-input").Expect(0)

			harness.Must(t, os.RemoveAll(d.StateDir))
			p := d.Start()
			awaitWarnings(p, "ok")
			equal(t, "edges without a checkpoint", p.AwaitEvents(before.Events).Edges, before.Edges)
		})
	}
}

func TestATombstoneCompactedAwayDuringAStopIsWarnedOf(t *testing.T) {
	d, settings, compact := compacting(t)
	d.CreateTopic(d.Inputs[0], 1, settings)
	key := audit.PairOf("a", "b").Key()
	d.Send(kgo.KeyStringRecord("stays", "+ b c"), &kgo.Record{Key: key, Value: []byte("+ a b")})
	p := d.Start()
	p.AwaitEvents(2)
	contains(t, awaitWarnings(p, "ok", "input-compacted"), "delete.retention.ms")
	p.Stop()

	d.Send(&kgo.Record{Key: key})
	further := 0
	harness.Eventually(t, func() error {
		further++
		d.Send(kgo.KeyStringRecord(fmt.Sprint(further), fmt.Sprint("+ c ", further))) // closes a segment
		compact()
		if left := len(d.Read(d.Inputs[0], 0)) - further - 1; left > 0 {
			return fmt.Errorf("%d records of the edge are left", left)
		}
		return nil
	})
	awaitWarnings(d.Start(), "degraded", "input-compacted", "tombstones-lost")
}

func TestALostBeginningIsWarnedOfUntilItIsDismissed(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ lost 1", "+ lost 2", "+ a b")...)
	expire(t, d, d.Inputs[0], 2)
	contains(t, d.Drain().Stderr(), "lost its beginning", d.Inputs[0])

	p := d.Start()
	contains(t, awaitWarnings(p, "degraded", "input-beginning-lost"), "--dismiss-warnings")
	p.Stop()
	contains(t, verify(t, d, "--skip-input").Expect(0).Stderr(), "lost its beginning")
	d.Drain("--dismiss-warnings")
	awaitWarnings(d.Start(), "ok")
}

func TestAMisspeltInputIsWarnedOfUntilItHasRecords(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Inputs = []string{d.Topic("evnets")}
	p := d.Start()
	contains(t, awaitWarnings(p, "ok", "input-created"), d.Inputs[0], "misspelt")
	d.Send(spread(text("+ a b"), d.Inputs)...)
	awaitWarnings(p, "ok")
}

func TestChangedFlagsAreWarnedOf(t *testing.T) {
	t.Parallel()
	t.Run("fields", func(t *testing.T) {
		t.Parallel()
		d := harness.New(t)
		d.CreateInputs(1)
		d.Send(text(`{"op":"insert","from":"a","to":"b"}`)...)
		equal(t, "rejected", drained(d).Rejected, 1)
		equal(t, "warnings of the default, spelt out", strings.Count(d.Drain("--fields", "u=u").Stderr(), "has changed"), 0)
		p := d.Start("--fields", "u=from,v=to")
		contains(t, awaitWarnings(p, "degraded", "fields-changed"), "u=from,v=to", "all rejected", "another --name")
	})
	t.Run("input", func(t *testing.T) {
		t.Parallel()
		d := harness.New(t)
		d.Inputs = []string{d.Topic("one"), d.Topic("other")}
		d.CreateInputs(1)
		both := d.Inputs
		d.Inputs = both[:1]
		d.Send(spread(text("+ a b"), d.Inputs)...)
		d.Drain()
		d.Inputs = both
		p := d.Start()
		awaitWarnings(p, "ok", "input-changed")
		p.Stop()
		d.Inputs = both[1:]
		contains(t, awaitWarnings(d.Start(), "degraded", "input-changed"), both[0], "keeps the 1 edges")
	})
}

// sendAsLibrdkafka places records by the CRC-32 of their edge keys.
func sendAsLibrdkafka(d *harness.Deployment, op string, edges, partitions int) (lines string) {
	var records []*kgo.Record
	for i := range edges {
		key, line := audit.PairOf("hub", fmt.Sprint(i)).Key(), fmt.Sprintf("%s hub %d", op, i)
		records = append(records, &kgo.Record{Key: key, Value: []byte(line), Partition: int32(crc32.ChecksumIEEE(key) % uint32(partitions))})
		lines += line + "\n"
	}
	d.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())}, records...)
	return lines
}

func TestDeletesThatReachAnotherShardAreFound(t *testing.T) {
	t.Parallel()
	setUp := func(t *testing.T) (d *harness.Deployment, deleteAll func()) {
		t.Parallel()
		d = harness.New(t)
		d.Shards = 3
		d.CreateInputs(3)
		deletes := strings.ReplaceAll(sendAsLibrdkafka(d, "+", 300, 3), "+", "-")
		return d, func() { d.Producer("send", writeFile(t, "deletes.txt", deletes)).Expect(0) }
	}
	t.Run("in a drain", func(t *testing.T) {
		d, deleteAll := setUp(t)
		deleteAll()
		contains(t, d.Drain().Stderr(), "edges-in-two-shards", "partitioner=murmur2_random")
		contains(t, verify(t, d).Expect(1).Stderr(), "edges stay because their deletes went to another shard", "partitioner=murmur2_random")
	})
	t.Run("live, and after a restart", func(t *testing.T) {
		d, deleteAll := setUp(t)
		p := d.Start()
		awaitWarnings(p, "ok")
		deleteAll()
		awaitWarnings(p, "degraded", "edges-in-two-shards")
		p.Await(func() error {
			if _, summary := p.Fetch("/v1/summary?shard=0"); !strings.Contains(summary, "edges-in-two-shards") {
				return fmt.Errorf("the summary is %s", summary)
			}
			return nil
		})
		p.Stop()
		awaitWarnings(d.Start(), "degraded", "edges-in-two-shards")
	})
	t.Run("not where producers agree", func(t *testing.T) {
		d, _ := setUp(t)
		sendAsLibrdkafka(d, "-", 200, 3)
		sendAsLibrdkafka(d, "-", 200, 3)
		equal(t, "warnings", strings.Count(d.Drain().Stderr(), "warning="), 0)
		verify(t, d).Expect(0)
	})
}

func TestPartitionsAddedUnderShardsAreWarnedOf(t *testing.T) {
	t.Parallel()
	for _, running := range []bool{true, false} {
		t.Run(fmt.Sprint("running=", running), func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.Shards = 2
			d.CreateInputs(2)
			sendAsLibrdkafka(d, "+", 100, 2)
			d.Drain()
			var p *harness.Process
			if running {
				p = d.Start().AwaitReady()
			}
			_, err := d.Admin.UpdatePartitions(t.Context(), 3, d.Inputs[0])
			harness.Must(t, err)
			if !running {
				harness.Eventually(t, func() error {
					topics, err := d.Admin.ListEndOffsets(t.Context(), d.Inputs[0])
					if err == nil && len(topics[d.Inputs[0]]) < 3 {
						err = fmt.Errorf("the partitions are %v", topics)
					}
					return err
				})
				p = d.Start()
			}
			awaitWarnings(p, "degraded", "partitions-added")
			sendAsLibrdkafka(d, "-", 100, 3)
			awaitWarnings(p, "degraded", "edges-in-two-shards", "partitions-added")
			// The processor is still publishing, and a busy broker can take seconds to show a commit.
			contains(t, verify(t, d, "--wait", "1m").Expect(1).Stderr(), "partitions were added")
		})
	}
}
