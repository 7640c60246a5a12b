//go:build unix

package integration

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/pprof"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

// followed gives a deployment an input partition for each shard, and returns its feeder.
func followed(d *harness.Deployment, shards int) *feeder {
	d.Shards = shards
	d.CreateInputs(shards)
	return &feeder{d: d, rest: churn(7, 2000)}
}

func isLost(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, client.ErrPositionLost) {
		t.Fatalf("got %v, want ErrPositionLost", err)
	}
	contains(t, err.Error(), parts...)
}

func TestFollowYieldsEveryEpochOnceHoweverOftenItResumes(t *testing.T) {
	t.Parallel()
	for _, shards := range []int{1, 3} {
		t.Run(fmt.Sprint("shards=", shards), func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			f := followed(d, shards)
			live := copyOf(t, d)
			f.send(600)
			d.Start("--batch", "50") // after Follow, which waits for it
			live.reach(f.sent).reach(f.send(1)).reach(f.send(500)).matchesTopics()

			resumed := copyOf(t, d)
			for resumed.events() < f.sent {
				harness.Must(t, resumed.resume().step())
			}
			resumed.matchesTopics()
			equal(t, "merged epochs", live.merges()+resumed.merges(), 0)
			first, last := resumed.epochs[0], resumed.epochs[len(resumed.epochs)-1]
			equal(t, "Latest of the first and last epochs", [2]bool{first.Latest, last.Latest}, [2]bool{false, true})
		})
	}
}

func TestFollowASplitGraph(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	f := followed(d, 1)
	d.Shards = 3
	d.CreateTopic(d.Topic("epochs"), d.Shards, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1"})
	f.send(900)
	d.Drain("--split", "graph", "--batch", "50")
	d.AwaitNoTransaction() // or an earlier epoch may be Latest too
	// Without old summaries, the first epoch is checked against the counts of a graph that is not empty.
	summaries := d.Read(d.Topic("epochs"), 0)
	expire(t, d, d.Topic("epochs"), summaries[len(summaries)-1].Offset)
	g, latest := copyOf(t, d), 0
	for latest < d.Shards {
		e, err, _ := g.next()
		harness.Must(t, err)
		if g.shards[e.Shard].apply(t, e); e.Latest {
			latest++
		}
	}
	g.matchesTopics()
	edges := map[audit.Pair]bool{}
	for _, s := range g.shards {
		for pair := range s.Arcs {
			edges[pair] = true
		}
	}
	equal(t, "the shards add up to the graph", maps.Equal(edges, modelOf(asFile(churn(7, 900))).Edges), true)
}

func TestFollowGivesTimesAndCounts(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	const insert = `{"op":"insert","u":"a","v":"b","ts":"2020-01-02T03:04:05Z"}`
	d.Send(text(insert, insert)...)
	for flags, want := range map[string]client.Edge{
		"--window 1h":     {Time: time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)},
		"--repeats count": {Count: 2},
	} {
		other := harness.New(t)
		other.Inputs = d.Inputs
		other.Drain(strings.Fields(flags)...)
		var got client.Edge
		for _, e := range copyOf(t, other).reach(2).epochs { // the second insert may have its own, with no change
			for _, edge := range e.Edges {
				got = edge
			}
		}
		equal(t, flags, client.Edge{Time: got.Time, Count: got.Count}, want)
	}
}

func TestFollowShowsNothingOfAnAbortedEpoch(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	f, proxy := followed(d, 1), d.ProxyKafka()
	f.send(200)
	p := d.Start()
	g := copyOf(t, d).reach(f.sent)
	d.SendInTransaction(kgo.TryAbort,
		&kgo.Record{Topic: d.Topic("orientation"), Key: []byte(`["x","y"]`), Value: []byte(`{"from":"x","to":"y","forest":0}`)},
		&kgo.Record{Topic: d.Topic("colours"), Key: []byte("x"), Value: []byte(`{"vertex":"x","colour":0}`)},
		&kgo.Record{Topic: d.Topic("epochs"), Key: []byte("0"), Value: []byte("no summary")})
	g.reach(f.send(100))

	reached, resume := proxy.HoldAt(1, is(harness.Step{Key: kmsg.EndTxn}))
	f.send(100)
	p.AwaitClosed(reached)
	p.Kill()
	resume(false)
	during := copyOf(t, d).reach(300) // the open transaction holds up nothing before it
	equal(t, "the last committed epoch is Latest", during.epochs[len(during.epochs)-1].Latest, true)
	d.Start("--batch", "30")
	for _, g := range []*graphCopy{g, during, copyOf(t, d)} {
		g.reach(f.sent).matchesTopics()
		equal(t, "merged epochs", g.merges(), 0)
	}
}

func TestFollowOutlastsCutConnectionsAndAnOutage(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	f := followed(d, 2)
	d.Start("--batch", "50")
	var steps, retries atomic.Int64
	proxy := d.ProxyKafka()
	g := copyThrough(t, d, client.Config{Name: d.Name, Brokers: []string{proxy.Address()}, OnRetry: func(string, error) { retries.Add(1) }})
	proxy.Hook(func(s harness.Step) bool { return s.Key == kmsg.ApiVersions || steps.Add(1)%11 != 0 })
	for range 3 {
		g.reach(f.send(150))
	}

	proxy.Hook(nil)
	proxy.SetDown(true)
	before := retries.Load()
	f.send(300)
	harness.Eventually(t, func() error {
		if n := retries.Load() - before; n < 4 {
			return fmt.Errorf("%d retries", n)
		}
		return nil
	})
	proxy.SetDown(false)
	g.reach(f.sent).matchesTopics()
	equal(t, "merged epochs", g.merges(), 0)
}

func TestFollowGoesWhereTheLeadersGo(t *testing.T) {
	t.Parallel()
	d, fake := onFake(t, kfake.NumBrokers(3))
	f := followed(d, 1)
	d.Start("--batch", "50")
	live, resumed := copyOf(t, d), copyOf(t, d)
	for round := range int32(4) {
		live.reach(f.send(150))
		for _, topic := range []string{"orientation", "colours", "epochs"} {
			harness.Must(t, fake.MoveTopicPartition(d.Topic(topic), 0, round%3))
		}
	}
	for resumed.events() < f.sent {
		harness.Must(t, resumed.resume().step())
	}
	equal(t, "merged epochs", live.merges()+resumed.merges(), 0)
}

func TestFollowEndsAndLeavesNoGoroutine(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	f := followed(d, 2)
	f.send(200)
	d.Drain("--batch", "20")
	for _, way := range []string{"break", "panic", "cancel", "cancel when idle", "close", "close when idle"} {
		c := followerOf(t, client.Config{Name: d.Name, Brokers: d.Brokers})
		ctx, cancel := context.WithCancel(t.Context())
		var errs []error
		// Goroutines inherit labels, which tells these from those of other tests.
		pprof.Do(ctx, pprof.Labels("follower", d.Name), func(ctx context.Context) {
			defer func() { equal(t, way+": a panic came through", recover() != nil, way == "panic") }()
			idle := 0
			for e, err := range c.Follow(ctx) {
				if err != nil {
					errs = append(errs, err)
					continue
				}
				if e.Latest {
					idle++
				}
				switch {
				case way == "break":
					equal(t, "the profile shows the followers", strings.Contains(goroutinesOf(t, d), "(*follower).run"), true)
					return
				case way == "panic":
					panic(way)
				case way == "cancel", way == "cancel when idle" && idle == d.Shards:
					cancel()
				case way == "close", way == "close when idle" && idle == d.Shards:
					c.Close()
				}
			}
		})
		if left := goroutinesOf(t, d); strings.Contains(left, "(*follower)") {
			t.Errorf("%s: Follow returned before\n%s", way, left)
		}
		harness.Eventually(t, func() error {
			if left := goroutinesOf(t, d); left != "" {
				return fmt.Errorf("%s left\n%s", way, left)
			}
			return nil
		})
		cancel()
		want := map[string]string{"cancel": "context canceled", "close": "the client is closed"}[strings.Fields(way)[0]]
		if want == "" && len(errs) > 0 || want != "" && (len(errs) != 1 || !strings.Contains(errs[0].Error(), want)) {
			t.Errorf("%s: got the errors %v, want %q", way, errs, want)
		}
	}
}

// goroutinesOf returns the stacks of the goroutines that are labelled with a deployment's name.
func goroutinesOf(t *testing.T, d *harness.Deployment) string {
	t.Helper()
	var profile strings.Builder
	harness.Must(t, pprof.Lookup("goroutine").WriteTo(&profile, 1))
	return strings.Join(slices.DeleteFunc(strings.Split(profile.String(), "\n\n"), func(s string) bool { return !strings.Contains(s, d.Name) }), "\n\n")
}

func TestFollowSaysWhatItWaitedFor(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	c := followerOf(t, client.Config{Name: d.Name, Brokers: d.Brokers})
	harness.Eventually(t, func() error { // the deadline may pass during a request instead
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		err := firstError(t, c.Follow(ctx))
		equal(t, "the error is the deadline's", errors.Is(err, context.DeadlineExceeded), true)
		if !strings.Contains(err.Error(), "--name "+d.Name) {
			return err
		}
		return nil
	})
}

func firstError(t *testing.T, epochs func(func(client.Epoch, error) bool)) error {
	t.Helper()
	for _, err := range epochs {
		if err != nil {
			return err
		}
		break
	}
	t.Fatal("Follow did not begin with an error")
	return nil
}

func TestFollowRefusesAPositionThatIsNotItsOwn(t *testing.T) {
	t.Parallel()
	d, other := harness.New(t), harness.New(t)
	f := followed(d, 1)
	f.send(100)
	d.Drain()
	followed(other, 1).send(100)
	other.Drain()
	g := copyOf(t, d).reach(f.sent)
	for position, want := range map[string]string{
		"12":                           "is not the Position",
		g.position[:len(g.position)/2]: "is not the Position",
		base64.RawURLEncoding.EncodeToString([]byte(`{"version":2}`)): "newer release",
	} {
		contains(t, firstError(t, g.client.FollowFrom(t.Context(), position)).Error(), want)
	}
	isLost(t, firstError(t, copyOf(t, other).client.FollowFrom(t.Context(), g.position)), other.Name)

	for _, topic := range []string{"orientation", "colours", "epochs"} {
		d.RecreateTopic(d.Topic(topic))
	}
	d.FlushRedis()
	f.send(400)
	d.StartAnother("--batch", "20").AwaitEvents(f.sent)
	isLost(t, g.failure())
	isLost(t, g.resume().failure(), "recreated")
	copyOf(t, d).reach(f.sent).matchesTopics()
}

func TestFollowAfterRetentionHasTakenOutput(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	f := followed(d, 1)
	for _, topic := range []string{"orientation", "epochs"} { // records can be deleted only under this policy
		d.CreateTopic(d.Topic(topic), 1, map[string]string{"cleanup.policy": "delete", "retention.ms": "-1"})
	}
	f.send(100)
	d.Drain()
	early, behind := copyOf(t, d).reach(f.sent), copyOf(t, d).reach(f.sent)
	early.stop()
	behind.stop()
	f.send(300)
	d.Drain("--batch", "30")

	summaries := d.Read(d.Topic("epochs"), 0)
	expire(t, d, d.Topic("epochs"), summaries[len(summaries)-3].Offset)
	early.resume().reach(f.sent).matchesTopics()
	equal(t, "epochs merged for want of summaries", early.merges(), 1)

	expire(t, d, d.Topic("orientation"), -1)
	isLost(t, behind.resume().failure(), d.Topic("orientation"))
	contains(t, copyOf(t, d).failure().Error(), "--republish")
	d.Drain("--republish")
	f.send(100)
	d.Drain()
	copyOf(t, d).reach(f.sent).matchesTopics()
}

// A broker that loses power comes back without the ends of its logs, and others take their offsets.
func TestFollowNoticesThatTheOutputWasRewritten(t *testing.T) {
	if !harness.Real() {
		t.Skip("needs Apache Kafka's files")
	}
	t.Parallel()
	data := t.TempDir()
	broker := harness.StartKafka(t, "log.dirs="+data)
	d := onBrokers(t, broker.Address)
	f := followed(d, 1)
	f.send(50)
	d.Drain()
	d.AwaitNoTransaction()
	flushed := map[string]int64{}
	for _, topic := range []string{"orientation", "colours", "epochs"} {
		d.Read(d.Topic(topic), 0) // waits for the last marker
		segment := filepath.Join(data, d.Topic(topic)+"-0", "00000000000000000000.log")
		file, err := os.Stat(segment)
		harness.Must(t, err)
		flushed[segment] = file.Size()
	}
	f.send(50)
	d.Drain()
	g := copyOf(t, d).reach(f.sent)
	g.stop()

	broker.Kill()
	for segment, size := range flushed {
		harness.Must(t, os.Truncate(segment, size))
	}
	broker.Start(t)
	broker.AwaitStart()
	d.FlushRedis()
	f.send(300)
	d.StartAnother("--batch", "10").AwaitEvents(f.sent)
	isLost(t, g.resume().failure(), "truncated")
}
