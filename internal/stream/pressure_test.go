package stream

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/alicebob/miniredis/v2/server"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/internal/cache"
	"coppice/internal/kafka"
)

// count observes the requests of some kinds from now on.
func (r *rig) count(when func(kmsg.Request) bool, keys ...kmsg.Key) *kfake.FaultHandle {
	return r.broker.Fault(kfake.Fault{Keys: keys, Observe: true, Count: -1, When: when})
}

func TestStalledKafkaStopsTheReaders(t *testing.T) {
	const partitions = 30
	r := newRig(t)
	r.config.Batch = 1
	_, err := r.kafka.EnsureTopic(r.ctx, testInput.Topic, partitions, nil)
	r.must(err)
	for i := range partitions {
		r.send(kafka.Partition{Topic: testInput.Topic, Index: i}, fmt.Sprint("+ a b", i))
		r.edges[[2]string{"a", fmt.Sprint("b", i)}] = true
	}
	fetches := r.count(func(request kmsg.Request) bool {
		topic := request.(*kmsg.FetchRequest).Topics[0]
		return topic.Topic == testInput.Topic && topic.Partitions[0].FetchOffset == 0
	}, kmsg.Fetch)
	stall := r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.ConcurrentTransactions, Count: -1})
	s := r.start()

	// One epoch is with the committer and one with the applier, and each is one fetch here.
	const held = 2 + queuedChunks + backlogFetches
	r.must(fetches.Wait(r.ctx, held-1)) // the first epoch may be recovery's, which has no input
	r.must(stall.Wait(r.ctx, stall.Hits()+20))
	if got := fetches.Hits(); got > held {
		t.Errorf("%d fetches while nothing could commit, want at most %d", got, held)
	}
	stall.Remove()
	r.audit(r.settle(s))
}

func TestStalledRedisDoesNotHoldUpSmallEpochs(t *testing.T) {
	r := newRig(t)
	r.config.Batch = 10
	s := r.start()
	before := r.settle(s).Epoch
	released := make(chan struct{})
	release := sync.OnceFunc(func() { close(released) })
	defer release()
	r.redis.Server().SetPreHook(func(*server.Peer, string, ...string) bool {
		<-released
		return false
	})
	r.churn(300)
	status := r.await(s, "the topics to flow", func(s Status) bool { return s.Summary.Events == r.events })
	if status.RedisEpoch != before || status.RedisFault != nil {
		t.Errorf("the stream went on only with Redis at epoch %d and fault %v", status.RedisEpoch, status.RedisFault)
	}
	release()
	r.audit(r.settle(s))
}

func TestStalledRedisStopsTheCommitterAtTheByteLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sub, e := newSubscription(), new(epoch)
		for i := 0; e.recoloured.size() < maxUnmirroredBytes/4; i++ {
			e.recoloured.add([]byte(strings.Repeat("v", 1000)+strconv.Itoa(i)), colourChange{})
		}
		go func() {
			for range 10 {
				if err := sub.add(t.Context(), e); err != nil {
					t.Error(err)
				}
			}
		}()
		var taken unmirrored
		for _, want := range []uint64{4, 4, 2, 0} {
			synctest.Wait()
			if sub.take(&taken); taken.epochs != want {
				t.Errorf("%d epochs had gathered, want %d", taken.epochs, want)
			}
		}
	})
}

func TestMergedEpochsKeepTheLastChangeOfEachVertex(t *testing.T) {
	u := unmirrored{epochs: 2}
	u.add([]byte("left"), colourChange{colour: 1})
	u.add([]byte("returned"), colourChange{gone: true})
	u.add([]byte("moved"), colourChange{colour: 2})
	u.add([]byte("left"), colourChange{gone: true})
	u.add([]byte("returned"), colourChange{colour: 3})
	u.add([]byte("moved"), colourChange{colour: 4})
	want := cache.Delta{From: 5, To: 7, Gone: []string{"left"}, Set: []cache.Entry{{Vertex: "moved", Colour: 4}, {Vertex: "returned", Colour: 3}}}
	if got := u.delta(5); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestIdleShardOnlyWaitsAtTheBroker(t *testing.T) {
	r := newRig(t)
	r.churn(10)
	s := r.start()
	before := r.settle(s).Epoch
	writes := r.count(nil, kmsg.AddPartitionsToTxn, kmsg.Produce, kmsg.EndTxn)
	polls := r.count(func(request kmsg.Request) bool {
		fetch := request.(*kmsg.FetchRequest)
		return fetch.MinBytes < 1 || fetch.MaxWaitMillis < 500
	}, kmsg.Fetch)
	r.must(r.count(nil, kmsg.Fetch).Wait(r.ctx, 2))
	if epoch := s.Status().Summary.Epoch; epoch != before || writes.Hits() > 0 || polls.Hits() > 0 {
		t.Errorf("idle from epoch %d to %d, with %d writes and %d fetches that do not wait", before, epoch, writes.Hits(), polls.Hits())
	}
}
