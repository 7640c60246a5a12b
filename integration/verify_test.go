package integration

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func verify(t *testing.T, d *harness.Deployment, flags ...string) *harness.Process {
	return harness.Command{Args: append([]string{
		"processor", "verify", "--name", d.Name, "--brokers", strings.Join(d.Brokers, ","), "--redis", d.RedisURL,
	}, flags...)}.Start(t)
}

// vandal writes to a deployment's output what no processor would.
type vandal struct {
	*harness.Deployment
	t     *testing.T
	shard int32
}

func (v vandal) send(record *kgo.Record) {
	record.Partition = v.shard
	v.SendWith([]kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner())}, record)
}

func (v vandal) put(topic, key, value string) {
	record := &kgo.Record{Topic: v.Topic(topic), Key: []byte(key)}
	if value != "" {
		record.Value = []byte(value)
	}
	v.send(record)
}

func (v vandal) edge(from, to string, forest int) {
	v.put("orientation", string(audit.PairOf(from, to).Key()), fmt.Sprintf(`{"from":%q,"to":%q,"forest":%d}`, from, to, forest))
}

func (v vandal) colour(vertex, colour string) {
	v.put("colours", vertex, fmt.Sprintf(`{"vertex":%q,"colour":%s}`, vertex, colour))
}

// summary publishes the last summary again as the next epoch, with one field changed.
func (v vandal) summary(field string, value any) {
	var s map[string]any
	epochs := v.Read(v.Topic("epochs"), v.shard)
	harness.Must(v.t, json.Unmarshal(epochs[len(epochs)-1].Value, &s))
	s["epoch"] = len(epochs) + 1
	s[field] = value
	encoded, err := json.Marshal(s)
	harness.Must(v.t, err)
	v.put("epochs", fmt.Sprint(v.shard), string(encoded))
}

func (v vandal) redis(command, key string, args ...any) {
	harness.Must(v.t, v.Redis.Do(v.t.Context(), append([]any{command, v.Key(key)}, args...)...).Err())
}

func (v vandal) reject(offset string) {
	v.send(&kgo.Record{Topic: v.Topic("rejects"), Value: []byte("x"), Headers: []kgo.RecordHeader{
		{Key: "coppice-reason", Value: []byte("none")}, {Key: "coppice-topic", Value: []byte(v.Inputs[0])},
		{Key: "coppice-partition", Value: []byte("0")}, {Key: "coppice-offset", Value: []byte(offset)},
	}})
}

func TestVerifyNamesEachBrokenPromise(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		promise, detail string
		corrupt         func(vandal)
	}{
		{"edges", `["a","d"] is published`, func(v vandal) { v.edge("a", "d", 0) }},
		{"edges", `["c","d"] is in the input`, func(v vandal) { v.put("orientation", `["c","d"]`, "") }},
		{"edges", "does not describe", func(v vandal) { v.put("orientation", `["c","d"]`, `{"from":"a","to":"b","forest":0}`) }},
		{"forests", "forest 5 has a cycle", func(v vandal) { v.edge("a", "b", 5); v.edge("b", "c", 5); v.edge("c", "a", 5) }},
		{"forests", `"c" has two out-edges`, func(v vandal) { v.edge("c", "a", 5); v.edge("c", "d", 5) }},
		{"forests", "exceed the lower bound", func(v vandal) { v.summary("arboricity_at_least", 0) }},
		{"colours", "both ends", func(v vandal) { v.colour("d", v.ReadRedis().Colours["c"]) }},
		{"colours", "above twice the forests", func(v vandal) { v.colour("d", "99") }},
		{"colours", `"d" has no colour`, func(v vandal) { v.put("colours", "d", "") }},
		{"summary", "edges is 5", func(v vandal) { v.summary("edges", 5) }},
		{"summary", "events is 9", func(v vandal) { v.summary("events", 9) }},
		{"summary", "fewer forests can hold", func(v vandal) { v.summary("arboricity_at_least", 3) }},
		{"summary", "repeats or goes back", func(v vandal) { v.summary("epoch", 1) }},
		{"summary", "belongs to no epoch", func(v vandal) { v.colour("d", v.ReadRedis().Colours["d"]) }},
		{"rejects", "can be read", func(v vandal) { v.reject("0") }},
		{"rejects", "is repeated", func(v vandal) { v.reject("4") }},
		{"redis", `"a" has colour "9"`, func(v vandal) { v.redis("hset", "colours", "a", 9) }},
		{"redis", "not in the graph", func(v vandal) { v.redis("hset", "colours", "z", 0) }},
		{"redis", "implicit colour", func(v vandal) { v.redis("hset", "implicit", "c", "00", "d", "00") }},
		{"redis", "did not come to this one", func(v vandal) { v.redis("del", "epoch") }},
	} {
		t.Run(c.promise+" "+c.detail, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(1)
			d.Send(text("+ a b", "+ b c", "+ c a", "+ c d", "{")...)
			d.Drain()
			d.Audit()
			c.corrupt(vandal{d, t, 0})
			contains(t, verify(t, d, "--wait", "100ms").Expect(1).Stderr(), "broken promise ("+c.promise+")", c.detail)
		})
	}
}

func TestVerifyPassesEveryEngineAndRule(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"--engine certified", "--engine fractional", "--engine surplus", "--engine acyclic", "--repeats count"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(2)
			d.Send(append(churn(5, 700), text("{")...)...)
			p := d.Start(append(strings.Fields(flags), "--batch", "100")...)
			want := p.AwaitEvents(701)
			p.Await(func() error {
				if p.Get("/v1/colours?v=10&v=11&v=12&v=13&v=14", nil); len(d.ReadRedis().Implicit) == 0 {
					return fmt.Errorf("%s is empty", d.Key("implicit"))
				}
				return nil
			})
			var got audit.Summary
			audited := verify(t, d, "--json", "--wait", "1m").Expect(0)
			audited.Decode(&got)
			equal(t, "events and edges", [2]int{got.Events, got.Edges}, [2]int{want.Events, want.Edges})
			equal(t, "what was left unchecked", audited.Stderr(), "")
		})
	}
}

func TestVerifyRunsBesideShardsUnderLoad(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(4)
	p := d.Start().AwaitReady()
	d.Producer("generate", "ring", "--events", "1000000", "--rate", "2000")
	p.AwaitHealth("status", "ok")
	epochs := map[string]bool{}
	for len(epochs) < 3 {
		report := verify(t, d, "--wait", "1m").Expect(0).Stdout()
		contains(t, report, "No promise is broken")
		epochs[report] = true
	}
}

func TestVerifyKnowsWindows(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(contact(1, 2, 0), contact(2, 3, 10), contact(3, 4, 50), contact(2, 3, 55), contact(4, 5, 100))
	d.Drain("--window", "1m")
	verify(t, d, "--wait", "1m").Expect(0)
	vandal{d, t, 0}.edge("1", "2", 0)
	contains(t, verify(t, d, "--wait", "100ms").Expect(1).Stderr(), `broken promise (edges): edge ["1","2"]`)
}

func TestVerifySaysWhenTheInputIsGone(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(churn(1, 100)...)
	d.Drain()
	var first kadm.Offsets
	first.AddOffset(d.Inputs[0], 0, 50, -1)
	_, err := d.Admin.DeleteRecords(t.Context(), first)
	harness.Must(t, err)
	contains(t, verify(t, d).Expect(1).Stderr(), "50 of the 100 events", "--skip-input")
	contains(t, verify(t, d, "--skip-input").Expect(0).Stderr(), "not checked")
}
