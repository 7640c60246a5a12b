package integration

import (
	"compress/gzip"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// edgesOf returns the edges that a deployment's orientation topic adds up to.
func edgesOf(d *harness.Deployment) []string {
	edges := map[string]bool{}
	for _, r := range d.Read(d.Topic("orientation"), 0) {
		if edges[string(r.Key)] = true; r.Value == nil {
			delete(edges, string(r.Key))
		}
	}
	return slices.Sorted(maps.Keys(edges))
}

func wantEdges(t *testing.T, d *harness.Deployment, want ...string) {
	t.Helper()
	slices.Sort(want)
	equal(t, "edges", strings.Join(edgesOf(d), " "), strings.Join(want, " "))
}

func drained(d *harness.Deployment, flags ...string) (last audit.Summary) {
	d.Drain(append(flags, "--json")...).Decode(&last)
	return last
}

func contact(u, v, seconds int) *kgo.Record {
	return &kgo.Record{
		Key:   audit.PairOf(fmt.Sprint(u), fmt.Sprint(v)).Key(),
		Value: fmt.Appendf(nil, `{"op":"insert","u":%d,"v":%d,"ts":%d}`, u, v, 1_700_000_000+seconds),
	}
}

func TestAWindowOverPartitionsSurvivesKillsAndLostCheckpoints(t *testing.T) {
	t.Parallel()
	const window, perRound = 300, 1000
	d := harness.New(t)
	d.CreateInputs(3)
	random, last, now := rand.New(rand.NewPCG(1, 1)), map[string]int{}, 0
	for round := range 3 {
		var contacts []*kgo.Record
		for range perRound {
			now++
			contacts = append(contacts, contact(random.IntN(20), 20+random.IntN(20), now))
			last[string(contacts[len(contacts)-1].Key)] = now
		}
		d.Send(contacts...)
		p := d.Start("--window", "5m", "--batch", "50")
		p.AwaitEvents(round*perRound + 100)
		p.Kill()
		harness.Must(t, os.RemoveAll(d.StateDir+"/shard-0"))
	}
	equal(t, "ignored", drained(d, "--window", "5m").Ignored, 0)
	maps.DeleteFunc(last, func(_ string, time int) bool { return now-time >= window })
	wantEdges(t, d, slices.Collect(maps.Keys(last))...)
	contains(t, d.Start().Expect(1).Stderr(), "with --window", "cannot change")
}

func TestAPartitionThatRunsAheadExpiresNothing(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	send := func(partition int32, r *kgo.Record) {
		r.Partition = partition
		d.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())}, r)
	}
	p := d.Start("--window", "100s", "--quiet-after", "1h")
	send(0, contact(1, 2, 0))
	p.AwaitEvents(1)
	send(1, contact(3, 4, 150))
	equal(t, "edges with one partition ahead", p.AwaitEvents(2).Edges, 2)
	send(0, contact(1, 2, 40))
	equal(t, "ignored after a renewal", p.AwaitEvents(3).Ignored, 0)
	p.Kill()

	// Once the slow partition counts as quiet, the clock moves with no further input.
	p = d.Start("--window", "100s", "--quiet-after", "100ms")
	p.Await(func() error {
		if edges := p.AwaitEvents(3).Edges; edges != 1 {
			return fmt.Errorf("there are %d edges", edges)
		}
		return nil
	})
	send(0, contact(5, 6, 50))
	send(0, contact(7, 8, 1e10))
	last := p.AwaitEvents(5)
	equal(t, "ignored, rejected and edges", [3]int{last.Ignored, last.Rejected, last.Edges}, [3]int{1, 1, 1})
	contains(t, d.Read(d.Topic("rejects"), 0)[0].Headers["coppice-reason"], "future")
}

func TestAFileOutOfOrderNeedsSort(t *testing.T) {
	t.Parallel()
	file := writeFile(t, "contacts.txt", "a b 100\nb c 0\nc d 99\n")
	for _, command := range [][]string{{"replay"}, {"bench"}, {"demo", "--until-end", "--http", "127.0.0.1:0"}} {
		args := slices.Concat([]string{"processor"}, command, []string{file, "--window", "100s", "--json"})
		contains(t, harness.Command{Args: args}.Start(t).Expect(1).Stderr(), "contacts.txt:2", "--sort")
		var last audit.Summary
		harness.Run(t, append(args, "--sort")...).Decode(&last)
		equal(t, command[0]+"'s edges", last.Edges, 2)
	}
}

func TestAWeekOfRealContacts(t *testing.T) {
	t.Parallel()
	file := realGraph(t, "email-Eu-core-temporal.txt.gz")
	var last audit.Summary
	harness.Run(t, "processor", "replay", file, "--window", "7d", "--sort", "--json").Decode(&last)
	equal(t, "edges in a replay", last.Edges, 1093)

	d := harness.New(t)
	d.Producer("send", file, "--sort", "--partitions", "4").Expect(0)
	equal(t, "edges through Kafka", drained(d, "--window", "7d").Edges, 1093)
}

func TestDebeziumRowsAreCountedAcrossALostCheckpoint(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	flags := []string{"--repeats", "count", "--fields", "u=a,v=b"}
	change := func(op, before, after string) *kgo.Record {
		return &kgo.Record{Key: []byte(`{"id":1}`), Value: fmt.Appendf(nil, `{"schema":{},"payload":{"op":%q,"before":%s,"after":%s}}`, op, before, after)}
	}
	const ab, ba, bc, cd = `{"a":"a","b":"b"}`, `{"a":"b","b":"a"}`, `{"a":"b","b":"c"}`, `{"a":"c","b":"d"}`
	tombstone := func() *kgo.Record { return &kgo.Record{Key: []byte(`{"id":1}`)} }
	d.Send(change("r", "null", ab), change("c", "null", ba), change("c", "null", bc), change("u", bc, cd))
	drained(d, flags...)
	wantEdges(t, d, `["a","b"]`, `["c","d"]`)

	d.StateDir = t.TempDir()
	d.Send(change("d", ab, "null"), tombstone(), change("d", `{"id":1}`, "null"))
	equal(t, "rejected", drained(d, flags...).Rejected, 1)
	wantEdges(t, d, `["a","b"]`, `["c","d"]`)
	contains(t, d.Read(d.Topic("rejects"), 0)[0].Headers["coppice-reason"], "before-image", "REPLICA IDENTITY")

	d.Send(change("d", ba, "null"), tombstone())
	drained(d, flags...)
	wantEdges(t, d, `["c","d"]`)
}

func TestNearlyAllRejectedIsSaidLoudlyAndOnce(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text(slices.Repeat([]string{"\x00\x00\x00\x00\x07\x02a\x02b"}, 200)...)...)
	p := d.Start("--batch", "5")
	p.AwaitEvents(200)
	p.AwaitHealth("input", "failing")
	contains(t, p.Stderr(), "level=ERROR", "nearly all records", "Avro or Protobuf")
	if lines := strings.Count(p.Stderr(), "Avro"); lines > 5 {
		t.Errorf("%d lines for 40 epochs", lines)
	}
	d.Send(churn(1, 50)...)
	p.AwaitHealth("status", "ok")
}

func TestMaxEdgesStopsWithThePositionKept(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c", "+ b a", "- a b", "+ c d", "+ d e", "+ e f")...)
	for range 2 {
		contains(t, d.Start("--max-edges", "2").Expect(1).Stderr(), "--max-edges 2", "before offset 5")
		wantEdges(t, d, `["b","c"]`, `["c","d"]`)
		harness.Must(t, hasCheckpoint(d.StateDir))
	}
	d.Drain("--max-edges", "4")
	equal(t, "edges", d.Audit().Last.Edges, 4)
}

func TestSendSaysHowFarItGotInATruncatedArchive(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	var archive strings.Builder
	w := gzip.NewWriter(&archive)
	for v := range 50_000 {
		fmt.Fprintln(w, v+1, v+2)
	}
	harness.Must(t, w.Close())
	log := d.Producer("send", writeFile(t, "cut.gz", archive.String()[:archive.Len()/2])).Expect(1).Stderr()
	sent := len(d.Read(d.Inputs[0], 0))
	contains(t, log, fmt.Sprintf("cut.gz:%d:", sent+1), "truncated", fmt.Sprint(sent, " events were already sent"))
}
