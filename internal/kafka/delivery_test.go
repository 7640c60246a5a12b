package kafka

import (
	"errors"
	"slices"
	"strings"
	"testing"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"
)

// threePartitions returns two of one topic, with one of another between them.
func (r *rig) threePartitions() []Partition {
	return []Partition{{Topic: r.part.Topic, Index: 1}, r.newTopic(nil), r.part}
}

// commitToAll writes the same values to every partition, in one call.
func (r *rig) commitToAll(p *Producer, parts []Partition, values ...string) {
	r.t.Helper()
	var writes []Write
	for _, part := range parts {
		writes = append(writes, Write{part, batchOf(values...)})
	}
	check(r.t, p.Begin(r.ctx))
	_, err := p.SendAll(r.ctx, writes...)
	check(r.t, errors.Join(err, p.Commit(r.ctx)))
}

func (r *rig) wantInAll(parts []Partition, values ...string) {
	r.t.Helper()
	for _, part := range parts {
		r.wantValues(part, values...)
	}
}

func TestSendAllGivesEachEnd(t *testing.T) {
	r := anyRig(t)
	p, parts, large := r.producer("a"), r.threePartitions(), numbered(30_000, 150)
	check(t, p.Begin(r.ctx))
	for _, step := range []struct {
		values [3][]string
		ends   []int64
	}{
		{[3][]string{{"a", "b"}, nil, large}, []int64{2, 0, 30_000}},
		{[3][]string{nil, {"c"}, nil}, []int64{2, 1, 30_000}},
		{[3][]string{}, []int64{2, 1, 30_000}},
	} {
		var writes []Write
		for i, part := range parts {
			writes = append(writes, Write{part, batchOf(step.values[i]...)})
		}
		if ends, err := p.SendAll(r.ctx, writes...); !slices.Equal(ends, step.ends) || err != nil {
			t.Fatalf("got %v, %v; want the ends %v", ends, err, step.ends)
		}
	}
	_, err := p.SendAll(r.ctx, Write{r.part, batchOf("x")}, Write{parts[0], batchOf("y")}, Write{r.part, batchOf("z")})
	wantMessage(t, err, "two batches")
	check(t, p.Commit(r.ctx))
	r.wantValues(parts[0], "a", "b")
	r.wantValues(parts[1], "c")
	r.wantValues(parts[2], large...)
}

func TestOneLeaderGetsOneRequest(t *testing.T) {
	for _, lost := range []bool{false, true} {
		r := fakeRig(t, kfake.NumBrokers(1))
		p, parts := r.producer("a"), r.threePartitions()
		r.commitToAll(p, parts, "a")
		requests := map[kmsg.Request]bool{}
		r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Observe: true, Count: -1, When: func(request kmsg.Request) bool {
			if len(requests) == 0 {
				r.hangUp.Store(lost)
			}
			requests[request] = true
			return true
		}})
		r.commitToAll(p, parts, "b", "c")
		if want := map[bool]int{false: 1, true: 2}[lost]; len(requests) != want {
			t.Errorf("%d requests, want %d", len(requests), want)
		}
		r.wantInAll(parts, "a", "b", "c")
	}
}

func TestLeadersPartAndMeet(t *testing.T) {
	r := fakeRig(t)
	p, parts := r.producer("a"), r.threePartitions()
	values := numbered(5, 1)
	for i, leaders := range [][]int32{{0, 0, 0}, {0, 1, 0}, {2, 1, 0}, {1, 1, 1}, {0, 2, 1}} {
		for j, part := range parts {
			check(t, r.fake.MoveTopicPartition(part.Topic, int32(part.Index), leaders[j]))
		}
		r.commitToAll(p, parts, values[i])
	}
	r.wantInAll(parts, values...)
}

func TestOnePartitionOfARequestFails(t *testing.T) {
	r := fakeRig(t, kfake.NumBrokers(1))
	p, parts := r.producer("a"), r.threePartitions()
	produce := []kmsg.Key{kmsg.Produce}
	passing := r.fake.Fault(kfake.Fault{Keys: produce, Topic: parts[1].Topic, Err: kerr.NotEnoughReplicasAfterAppend, Count: 2})
	r.commitToAll(p, parts, "a")
	check(t, passing.Wait(r.ctx, 2))
	r.wantInAll(parts, "a")

	// A fault that would be retried for ever must not hide one that lasts.
	r.fake.Fault(kfake.Fault{Keys: produce, Topic: r.part.Topic, Err: kerr.NotEnoughReplicas, Count: -1})
	r.fake.Fault(kfake.Fault{Keys: produce, Topic: parts[1].Topic, Err: kerr.TopicAuthorizationFailed, Count: -1})
	check(t, p.Begin(r.ctx))
	_, err := p.SendAll(r.ctx, Write{r.part, batchOf("b")}, Write{parts[1], batchOf("b")})
	wantError(t, err, kafkago.TopicAuthorizationFailed)
	wantError(t, p.Commit(r.ctx), ErrFenced)
}

func TestARecordThatCannotFitStopsOnlyItsWrite(t *testing.T) {
	r := anyRig(t)
	p, narrow, values := r.producer("a"), r.newTopic(map[string]string{"max.message.bytes": "2000"}), numbered(100, 150)
	batch := batchOf(append(values, strings.Repeat("x", 3000), "unsent")...)
	check(t, p.Begin(r.ctx))
	ends, err := p.SendAll(r.ctx, Write{narrow, batch}, Write{r.part, batch})
	if large, ok := errors.AsType[*TooLargeError](err); !ok || large.Partition != narrow || large.Index != 100 || !slices.Equal(ends, []int64{100, 102}) {
		t.Fatalf("got %v, %v", ends, err)
	}
	check(t, p.Commit(r.ctx))
	r.wantValues(narrow, values...)
	r.wantValues(r.part, valuesOf(slices.Collect(batch.All()))...)
}

func TestCallsInOppositeOrdersDoNotDeadlock(t *testing.T) {
	r := fakeRig(t)
	p, parts := r.producer(""), r.threePartitions()[:2]
	var calls errgroup.Group
	for i := range 40 {
		calls.Go(func() error {
			_, err := p.SendAll(r.ctx, Write{parts[i%2], batchOf("a")}, Write{parts[1-i%2], batchOf("a")})
			return err
		})
	}
	check(t, calls.Wait())
	r.wantInAll(parts, slices.Repeat([]string{"a"}, 40)...)
}

func TestARequestOfManyPartitionsIsBounded(t *testing.T) {
	var deliveries []*delivery
	for batch := batchOf(numbered(10_000, 150)...); len(deliveries) < 200; {
		deliveries = append(deliveries, &delivery{Write: Write{Batch: batch}, lane: &lane{limit: defaultBatchBytes}})
	}
	if load := nextLoad(deliveries); len(load) < 2 || len(load)*load[0].size() > sharedRequestBytes {
		t.Fatalf("a request carries %d batches", len(load))
	}
}
