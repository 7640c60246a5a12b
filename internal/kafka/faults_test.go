package kafka

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestALostAnswerRepeatsNothing(t *testing.T) {
	for _, key := range []kmsg.Key{kmsg.FindCoordinator, kmsg.InitProducerID, kmsg.AddPartitionsToTxn, kmsg.Produce, kmsg.EndTxn} {
		t.Run(key.Name(), func(t *testing.T) {
			r := fakeRig(t)
			requests := r.onNext(key, &r.hangUp)
			p := r.producer("a")
			r.commit(p, "a", "b")
			if requests.Hits() < 2 {
				t.Fatal("the request was not repeated")
			}
			r.commit(p, "c")
			r.wantValues(r.part, "a", "b", "c")
		})
	}
}

func TestASilentBrokerIsAskedAgain(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("")
	r.requestTimeout = 200 * time.Millisecond
	var reported error
	r.onRetry = func(_ string, err error) { reported = err }
	r.onNext(kmsg.Produce, &r.silence)
	if end, err := p.Send(r.ctx, r.part, batchOf("a", "b")); end != 2 || err != nil {
		t.Fatalf("got %d, %v; want the end 2", end, err)
	}
	wantError(t, reported, errSilent)
	r.wantValues(r.part, "a", "b")
}

func TestPassingFaultsAreRetried(t *testing.T) {
	for _, test := range []struct {
		key kmsg.Key
		err *kerr.Error
	}{
		{kmsg.FindCoordinator, kerr.CoordinatorNotAvailable},
		{kmsg.InitProducerID, kerr.CoordinatorLoadInProgress},
		{kmsg.InitProducerID, kerr.ConcurrentTransactions},
		{kmsg.AddPartitionsToTxn, kerr.ConcurrentTransactions},
		{kmsg.AddPartitionsToTxn, kerr.UnknownTopicOrPartition},
		{kmsg.Produce, kerr.ConcurrentTransactions},
		{kmsg.Produce, kerr.NotEnoughReplicasAfterAppend},
		{kmsg.Produce, kerr.RequestTimedOut},
		{kmsg.EndTxn, kerr.ConcurrentTransactions},
		{kmsg.EndTxn, kerr.NotCoordinator},
		{kmsg.Fetch, kerr.UnknownTopicOrPartition},
		{kmsg.Fetch, kerr.OffsetOutOfRange},
		{kmsg.Fetch, kerr.ReplicaNotAvailable},
		{kmsg.Fetch, kerr.UnknownServerError},
		{kmsg.Fetch, kerr.FencedLeaderEpoch},
		{kmsg.Fetch, kerr.UnknownLeaderEpoch},
		{kmsg.Fetch, kerr.KafkaStorageError},
		{kmsg.ListOffsets, kerr.UnknownServerError},
		{kmsg.ListOffsets, kerr.InvalidRequest},
		{kmsg.Produce, kerr.UnknownServerError},
		{kmsg.EndTxn, kerr.UnknownServerError},
	} {
		t.Run(test.key.Name()+"/"+test.err.Message, func(t *testing.T) {
			t.Parallel()
			r := fakeRig(t)
			fault := r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{test.key}, Err: test.err, Count: 2})
			r.commit(r.producer("a"), "a", "b")
			r.wantValues(r.part, "a", "b")
			if fault.Hits() != 2 {
				t.Fatalf("the fault struck %d times, want 2", fault.Hits())
			}
		})
	}
}

func TestRoutineFaultsAreQuietAtFirst(t *testing.T) {
	for fault, wantReport := range map[*kerr.Error]bool{
		kerr.NotEnoughReplicas: false, kerr.NotLeaderForPartition: false, kerr.KafkaStorageError: true,
	} {
		r := fakeRig(t)
		p, reported := r.producer("a"), false
		r.onRetry = func(string, error) { reported = true }
		struck := r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: fault, Count: 1})
		r.commit(p, "a")
		if struck.Hits() != 1 || reported != wantReport {
			t.Errorf("%s struck %d times, and reported is %v", fault.Message, struck.Hits(), reported)
		}
	}
}

func TestATransactionOpensOnePartitionAtATime(t *testing.T) {
	r := fakeRig(t)
	p, parts := r.producer("a"), []Partition{r.part, {Topic: r.part.Topic, Index: 1}}
	check(t, p.Begin(r.ctx, parts...))
	var tried [2]atomic.Bool
	stall := r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.ConcurrentTransactions, Count: -1,
		When: func(request kmsg.Request) bool {
			tried[request.(*kmsg.ProduceRequest).Topics[0].Partitions[0].Partition].Store(true)
			return true
		}})
	var sends sync.WaitGroup
	var errs [2]error
	for i, part := range parts {
		sends.Go(func() { _, errs[i] = p.Send(r.ctx, part, batchOf("a")) })
	}
	check(t, stall.Wait(r.ctx, 10))
	if tried[0].Load() && tried[1].Load() {
		t.Error("both partitions' first batches were in flight at once")
	}
	stall.Remove()
	sends.Wait()
	check(t, errors.Join(errs[0], errs[1], p.Commit(r.ctx)))
	for _, part := range parts {
		r.wantValues(part, "a")
	}
}

func TestLeadersAndCoordinatorsMove(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("a")
	values := numbered(6, 1)
	for _, value := range values {
		r.stage(p, value)
		next := (r.fake.LeaderFor(r.part.Topic, 0) + 1) % 3
		check(t, r.fake.MoveTopicPartition(r.part.Topic, 0, next))
		for old := r.fake.CoordinatorFor(p.transactionalID); r.fake.CoordinatorFor(p.transactionalID) == old; {
			r.fake.RehashCoordinators()
		}
		check(t, p.Commit(r.ctx))
	}
	r.wantValues(r.part, values...)
}

func TestARefusedWriteIsNotRetriedOrCommitted(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("a")
	r.stage(p, "first half")
	fault := r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.TopicAuthorizationFailed, Count: -1})
	_, err := p.Send(r.ctx, r.part, batchOf("second half"))
	wantError(t, err, kafkago.TopicAuthorizationFailed)
	wantMessage(t, err, r.part.Topic)
	if fault.Hits() != 1 || errors.Is(err, ErrFenced) {
		t.Fatalf("after %d attempts: %v", fault.Hits(), err)
	}
	fault.Remove()
	wantError(t, p.Commit(r.ctx), ErrFenced)
	check(t, p.Abort(r.ctx))
	r.wantValues(r.part)
}

func TestGivingUpKeepsTheLastFault(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("")
	r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicasAfterAppend})
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	r.onRetry = func(string, error) { cancel() }
	_, err := p.Send(ctx, r.part, batchOf("written"))
	wantError(t, err, context.Canceled)
	wantError(t, err, kafkago.NotEnoughReplicasAfterAppend)

	// Under the same sequence number, the broker would take this for a repeat.
	_, err = p.Send(r.ctx, r.part, batchOf("dropped"))
	wantError(t, err, ErrFenced)
}

func TestALateEndTxnCannotEndTheNextTransaction(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("a")
	late := kmsg.NewPtrEndTxnRequest()
	late.TransactionalID, late.ProducerID, late.ProducerEpoch, late.Commit = p.transactionalID, p.identity.id, p.identity.epoch, true
	r.onNext(kmsg.EndTxn, &r.hangUp)
	r.commit(p, "whole")

	r.stage(p, "half")
	response, err := late.RequestWith(r.ctx, r.franz())
	check(t, err)
	wantError(t, brokerError(response.ErrorCode, ""), ErrFenced)
	check(t, p.Abort(r.ctx))
	r.wantValues(r.part, "whole")
}

func TestAnUnansweredEndTxnDoesNotUndoFencing(t *testing.T) {
	r := anyRig(t)
	p := r.producer("a")
	for _, value := range []string{"a", "b"} {
		r.commit(p, value)
		p.strayEnd = true
	}
	r.commit(r.producer("a"), "successor")
	wantError(t, p.Begin(r.ctx, r.part), ErrFenced)
	r.wantValues(r.part, "a", "b", "successor")
}

func TestATimedOutTransactionIsFenced(t *testing.T) {
	r := fakeRig(t)
	p, err := r.NewProducer(r.ctx, "slow", 300*time.Millisecond)
	check(t, err)
	r.stage(p, "too slow")
	r.wantValues(r.part) // waits for the abort
	wantError(t, p.Commit(r.ctx), ErrFenced)
}

func TestSequenceNumbersWrap(t *testing.T) {
	r := fakeRig(t)
	p := r.producer("")
	r.fake.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.ProduceResponse) // accepts the jump
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: r.part.Topic, Partitions: make([]kmsg.ProduceResponseTopicPartition, 1)}}
		return response, nil, true
	})
	p.lanes[r.part] = &lane{owner: p.identity, sequence: math.MaxInt32 - 1, limit: defaultBatchBytes}
	_, err := p.Send(r.ctx, r.part, batchOf("a", "b", "c"))
	check(t, err)
	if got := p.lanes[r.part].sequence; got != 1 {
		t.Fatalf("the next sequence number is %d, want 1", got)
	}
}

func TestCloseEndsAWaitingFetch(t *testing.T) {
	r := fakeRig(t)
	fetches := r.fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Observe: true})
	failed := make(chan error)
	go func() {
		_, err := r.Fetch(r.ctx, r.part, 0, time.Hour)
		failed <- err
	}()
	check(t, fetches.Wait(r.ctx, 1))
	r.Close()
	wantError(t, <-failed, errClosed)
}
