package integration

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

func configOf(d *harness.Deployment) client.Config {
	return client.Config{Name: d.Name, Brokers: d.Brokers, Redis: d.RedisURL}
}

// dialWith returns a client, and a context that turns a hang into a failure.
func dialWith(t *testing.T, config client.Config) (*client.Client, context.Context) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	c, err := client.Dial(ctx, config)
	harness.Must(t, err)
	t.Cleanup(func() { c.Close() })
	return c, ctx
}

// dialThroughProxy is dialWith, with a proxy before Kafka.
func dialThroughProxy(t *testing.T, d *harness.Deployment) (*client.Client, context.Context, *harness.Proxy) {
	proxy, config := d.ProxyKafka(), configOf(d)
	config.Brokers = []string{proxy.Address()}
	c, ctx := dialWith(t, config)
	return c, ctx, proxy
}

func failsWith(t *testing.T, err error, parts ...string) {
	t.Helper()
	contains(t, fmt.Sprint(err), parts...)
}

// inputValues returns the values in one partition of the input.
func inputValues(d *harness.Deployment, partition int32) (values []string) {
	for _, r := range d.Read(d.Inputs[0], partition) {
		values = append(values, string(r.Value))
	}
	return values
}

func isAck(s harness.Step) bool { return s.Key == kmsg.Produce && s.Answered }

func TestClientSendsOnceAndInOrderThoughAcksAreLost(t *testing.T) {
	t.Parallel()
	const partitions = 3
	d := harness.New(t)
	d.CreateInputs(partitions)
	c, ctx, proxy := dialThroughProxy(t, d)
	var acks atomic.Int32
	proxy.Hook(func(s harness.Step) bool { return !isAck(s) || acks.Add(1)%2 == 0 })

	var want [partitions][]string
	java := kgo.StickyKeyPartitioner(nil).ForTopic("")
	for round := range 5 {
		var events []client.Event
		for i := range 40 {
			u, v, op, event := fmt.Sprint("é", i), fmt.Sprint(round/2), "insert", client.Insert
			if round%2 == 1 {
				op, event = "delete", client.Delete
			}
			events = append(events, event(u, v))
			key := audit.PairOf(u, v).Key()
			p := java.Partition(&kgo.Record{Key: key}, partitions)
			want[p] = append(want[p], fmt.Sprintf(`%s {"op":%q,"u":%q,"v":%q}`, key, op, u, v))
		}
		for p := range want {
			want[p] = append(want[p], fmt.Sprintf(`["é1"] {"op":"delete-vertex","u":"é1","copy":%d,"copies":3,"ts":"1970-01-01T00:00:07Z"}`, p))
		}
		harness.Must(t, c.Send(ctx, append(events, client.DeleteVertex("é1").At(time.Unix(7, 0)))...))
	}
	for p, records := range d.ReadInput() {
		var got []string
		for _, r := range records {
			got = append(got, string(r.Key)+" "+string(r.Value))
		}
		equal(t, fmt.Sprint(p), strings.Join(got, "\n"), strings.Join(want[p.Index], "\n"))
	}
	equal(t, "an ack was lost in each call", acks.Load() >= 10, true)
}

func TestClientFinishesASendThatItsCallerLeft(t *testing.T) {
	t.Parallel()
	const ab, cd = `{"op":"insert","u":"a","v":"b"}`, `{"op":"insert","u":"c","v":"d"}`
	for name, test := range map[string]struct {
		answered bool
		next     client.Event
		want     []string
	}{
		"a retry after a lost ack":       {true, client.Insert("a", "b"), []string{ab}},
		"a retry after a lost request":   {false, client.Insert("a", "b"), []string{ab}},
		"other events after the request": {false, client.Insert("c", "d"), []string{ab, cd}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			c, ctx, proxy := dialThroughProxy(t, d)
			reached, resume := proxy.HoldAt(1, func(s harness.Step) bool { return s == harness.Step{Key: kmsg.Produce, Answered: test.answered} })
			impatient, leave := context.WithCancel(ctx)
			go func() { <-reached; leave() }()
			events := []client.Event{client.Insert("a", "b")}
			if err := c.Send(impatient, events...); !errors.Is(err, client.ErrPending) || !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			events[0] = test.next
			resume(false)
			harness.Must(t, c.Send(ctx, events...))
			equal(t, "records", fmt.Sprint(inputValues(d, 0)), fmt.Sprint(test.want))
			harness.Must(t, c.Send(ctx, events...))
			equal(t, "records after a call that is no retry", len(inputValues(d, 0)), len(test.want)+1)
		})
	}
}

func TestClientSendsFromManyGoroutinesAndInSeveralRounds(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	c, ctx := dialWith(t, configOf(d))
	sizes, long := []int{1, 10, 100, 5000}, strings.Repeat("x", 1000) // the last is 10 MB
	var senders sync.WaitGroup
	for sender, size := range sizes {
		senders.Go(func() {
			var events []client.Event
			for i := range size {
				events = append(events, client.Insert(fmt.Sprint(sender, "-", i), long))
			}
			equal(t, "error", c.Send(ctx, events...), nil)
		})
	}
	senders.Wait()
	next := make([]int, len(sizes))
	for _, value := range inputValues(d, 0) {
		var sender, i int
		_, err := fmt.Sscanf(value[:40], `{"op":"insert","u":"%d-%d"`, &sender, &i)
		if err != nil || i != next[sender] {
			t.Fatalf("%.40s comes after %v: %v", value, next, err)
		}
		next[sender]++
	}
	equal(t, "events of each", fmt.Sprint(next), fmt.Sprint(sizes))
}

func TestClientSendRefuses(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	c, ctx := dialWith(t, configOf(d))
	good := client.Insert("a", "b")
	for why, bad := range map[string]client.Event{
		"not made by": {},
		"empty":       client.DeleteVertex(""),
		"UTF-8":       client.Delete("a", "\xff"),
		"limit":       client.Insert(strings.Repeat("x", 1025), "a"),
		"years":       good.At(time.Unix(1<<40, 0)),
	} {
		failsWith(t, c.Send(ctx, good, bad), "event 1 is invalid", why)
	}
	ended, end := context.WithCancel(ctx)
	end()
	failsWith(t, c.Send(ended, good), "nothing was sent")
	harness.Must(t, c.Send(ctx))
	equal(t, "records", len(inputValues(d, 0)), 0)

	_, err := d.Admin.DeleteTopic(ctx, d.Inputs[0])
	harness.Must(t, err)
	harness.Eventually(t, func() error { // it does not make the topic again
		if err := c.Send(ctx, client.DeleteVertex("a")); err == nil || !strings.Contains(err.Error(), d.Inputs[0]) {
			return fmt.Errorf("got %w", err)
		}
		return nil
	})
	c.Close()
	failsWith(t, c.Send(ctx, good), "closed")
}

// After each Sync, the vertices and both colourings are held against the events in the order of sending.
func TestClientSeesWhatItSentOnAnyLayout(t *testing.T) {
	t.Parallel()
	for _, layout := range []struct{ partitions, shards int }{{1, 1}, {5, 1}, {5, 3}} {
		t.Run(fmt.Sprintf("%d partitions in %d shards", layout.partitions, layout.shards), func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.Shards = layout.shards
			d.CreateInputs(layout.partitions)
			config := configOf(d)
			config.HTTP = d.Start("--batch", "7").URL()
			c, ctx := dialWith(t, config)
			var vertices []string
			for v := range 25 {
				vertices = append(vertices, fmt.Sprint("v &", v))
			}
			edges, random := map[audit.Pair]bool{}, rand.New(rand.NewPCG(1, 2))
			for range 10 {
				harness.Must(t, c.Send(ctx, randomEvents(random, vertices, edges)...))
				harness.Must(t, c.Sync(ctx))
				colours, err := c.Colours(ctx, vertices...)
				wantColouring(t, edges, colours, err)
				implicit, err := c.ImplicitColours(ctx, vertices...)
				wantColouring(t, edges, implicit, err)
			}
			published := map[audit.Pair]bool{}
			for shard := range d.Shards {
				maps.Copy(published, d.AuditShard(shard).Model.Edges)
			}
			equal(t, "edges", fmt.Sprint(published), fmt.Sprint(edges))
			verify(t, d).Expect(0)
		})
	}
}

func TestClientOnASplitGraph(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 3
	d.CreateInputs(2)
	config := configOf(d)
	config.HTTP = d.Start("--split", "graph", "--batch", "7").URL()
	c, ctx := dialWith(t, config)
	vertices := strings.Split("abcdefghijklmnopqrstuvwxy", "")
	edges, random := map[audit.Pair]bool{}, rand.New(rand.NewPCG(1, 2))
	java := kgo.StickyKeyPartitioner(nil).ForTopic("")
	for round := range 10 {
		events := []client.Event{client.Delete("a", "z")} // which is only one shard's
		if round%3 > 0 {
			events = randomEvents(random, vertices, edges)
		}
		harness.Must(t, c.Send(ctx, events...))
		harness.Must(t, c.Sync(ctx))
		colours, err := c.Colours(ctx, vertices...)
		harness.Must(t, err)
		implicit, err := c.ImplicitColours(ctx, vertices...)
		harness.Must(t, err)
		for _, v := range vertices {
			class := java.Partition(&kgo.Record{Key: []byte(v)}, d.Shards)
			equal(t, "the class in a colour", colours[v]%d.Shards, class)
			equal(t, "the class in "+implicit[v], strings.HasPrefix(implicit[v], fmt.Sprint(class, ":")), true)
		}
		for e := range edges {
			if colours[e[0]] == colours[e[1]] || implicit[e[0]] == implicit[e[1]] {
				t.Fatalf("the ends of %q are alike in %v or %v", e, colours, implicit)
			}
		}
	}
}

// randomEvents also applies them to edges.
func randomEvents(random *rand.Rand, vertices []string, edges map[audit.Pair]bool) (events []client.Event) {
	for range 60 {
		ends := random.Perm(len(vertices))
		switch u, v, kind := vertices[ends[0]], vertices[ends[1]], random.IntN(10); {
		case kind < 2:
			events = append(events, client.DeleteVertex(u))
			maps.DeleteFunc(edges, func(e audit.Pair, _ bool) bool { return slices.Contains(e[:], u) })
		case kind < 4:
			events = append(events, client.Delete(u, v))
			delete(edges, audit.PairOf(u, v))
		default:
			events, edges[audit.PairOf(u, v)] = append(events, client.Insert(u, v)), true
		}
	}
	return events
}

// wantColouring checks that exactly the edges' ends have colours, and that no edge has one twice.
func wantColouring[T comparable](t *testing.T, edges map[audit.Pair]bool, colours map[string]T, err error) {
	t.Helper()
	harness.Must(t, err)
	ends := map[string]bool{}
	for e := range edges {
		if ends[e[0]], ends[e[1]] = true, true; colours[e[0]] == colours[e[1]] {
			t.Fatalf("both ends of %q have the colour %v", e, colours[e[0]])
		}
	}
	if got, want := slices.Sorted(maps.Keys(colours)), slices.Sorted(maps.Keys(ends)); !slices.Equal(got, want) {
		t.Fatalf("%d vertices have colours, want %d: %.200s", len(got), len(want), fmt.Sprint(got))
	}
}

func TestClientDeletesEitherKindOfVertexUnderAPrefix(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(4)
	d.Start("--prefix", "u=user:,v=item:")
	c, ctx := dialWith(t, configOf(d))
	harness.Must(t, c.Send(ctx, client.Insert("1", "2"), client.Insert("2", "1"), client.Insert("3", "2"), client.Insert("4", "5"),
		client.DeleteVertex("2").AsV(), client.DeleteVertex("4")))
	harness.Must(t, c.Sync(ctx))
	colours, err := c.Colours(ctx, "user:1", "user:2", "user:3", "user:4", "item:1", "item:2", "item:5")
	wantColouring(t, map[audit.Pair]bool{{"item:1", "user:2"}: true}, colours, err)
}
