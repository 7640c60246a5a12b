package stream

import (
	"reflect"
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
	"coppice/internal/output"
)

// count observes the requests of some kinds from now on.
func (r *rig) count(when func(kmsg.Request) bool, keys ...kmsg.Key) *kfake.FaultHandle {
	return r.broker.Fault(kfake.Fault{Keys: keys, Observe: true, Count: -1, When: when})
}

func TestStalledKafkaStopsTheReaders(t *testing.T) {
	const batches = 40
	r := newRig(t)
	r.config.Batch = 1
	r.send(testInput, "+ a b")
	r.edges[[2]string{"a", "b"}] = true
	for range batches { // each too large to share a fetch with two others
		r.send(testInput, "+ a b"+strings.Repeat(" ", kafka.FetchBytes*2/5))
	}
	fetches := r.count(func(request kmsg.Request) bool {
		return request.(*kmsg.FetchRequest).Topics[0].Topic == testInput.Topic
	}, kmsg.Fetch)
	stall := r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.ConcurrentTransactions, Count: -1})
	s := r.start()

	// The applier has the first, and has used it for two epochs. The merger is sending one more.
	const held = 1 + queuedRuns + 1 + laneBlocks
	r.must(fetches.Wait(r.ctx, held))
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

func signedReceipt(epoch uint64) *receipt {
	r := &receipt{epoch: epoch, signed: make(chan struct{})}
	r.sign(output.Summary{Epoch: epoch})
	return r
}

func TestStalledRedisStopsTheStreamAtTheByteLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, added := newBacklog(), 0
		go func() {
			for ; added < 14; added++ {
				if err := b.awaitRoom(t.Context()); err != nil {
					t.Error(err)
				}
				b.add(update{receipt: signedReceipt(1), colours: []output.Colour{{Vertex: make([]byte, maxWriteBytes/4)}}})
			}
		}()
		if synctest.Wait(); added != 12 {
			t.Errorf("%d epochs have gathered, want 12", added)
		}
		for _, want := range []int{4, 4, 4, 2, 0} {
			if taken, _ := b.take(); len(taken) != want {
				t.Errorf("a write takes %d epochs, want %d", len(taken), want)
			}
			synctest.Wait()
		}
	})
}

func TestMergedEpochsKeepTheLastChangeOfEachVertex(t *testing.T) {
	set := func(v string, colour uint32) output.Colour { return output.Colour{Vertex: []byte(v), Colour: colour} }
	gone := func(v string) output.Colour { return output.Colour{Vertex: []byte(v), Gone: true} }
	dropped := []output.Answer{{Vertex: []byte("left")}}
	got := deltaOf(&output.Summary{Epoch: 5}, []update{
		{
			receipt: signedReceipt(6), colours: []output.Colour{set("left", 1), gone("returned"), set("moved", 2)},
			answers: []output.Answer{{Vertex: []byte("left"), Digits: []byte("01")}},
		},
		{receipt: signedReceipt(7), colours: []output.Colour{gone("left"), set("returned", 3), set("moved", 4)}, answers: dropped},
	})
	want := cache.Delta{From: 5, To: 7, Colours: []output.Colour{gone("left"), set("returned", 3), set("moved", 4)}, Answers: dropped}
	if !reflect.DeepEqual(got, want) {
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
