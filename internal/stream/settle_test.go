package stream

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/internal/kafka"
)

// coordinator stands in for the broker's, for one shard, so that it can skip markers as Apache
// Kafka's does. The broker's own sees one transaction that never ends.
type coordinator struct {
	*rig
	client *kgo.Client

	mu       sync.Mutex
	id       int64
	epoch    int16
	enrolled []string
	// The next transaction with records gets no marker in skip. With die it is the producer's last.
	written, abort, die, dead bool
	skip                      []kafka.Partition
}

func (r *rig) coordinate() *coordinator {
	client, err := kgo.NewClient(kgo.SeedBrokers(r.broker.ListenAddrs()...))
	r.must(err)
	r.Cleanup(client.Close)
	c := &coordinator{rig: r, client: client, id: -1}
	r.broker.Control(func(request kmsg.Request) (kmsg.Response, error, bool) {
		r.broker.KeepControl()
		response, markers := c.answer(request)
		if markers != nil {
			r.broker.SleepControl(func() { _, _ = markers.RequestWith(r.ctx, client) }) // a failure shows as a hang
		}
		return response, nil, response != nil
	})
	return c
}

// answer returns nil to leave a request to the broker.
func (c *coordinator) answer(request kmsg.Request) (kmsg.Response, *kmsg.WriteTxnMarkersRequest) {
	const shard = "t.shard-0"
	c.mu.Lock()
	defer c.mu.Unlock()
	switch r := request.(type) {
	case *kmsg.InitProducerIDRequest:
		if r.TransactionalID != nil && *r.TransactionalID == shard && c.id >= 0 {
			c.epoch, c.dead = c.epoch+1, false
			return &kmsg.InitProducerIDResponse{Version: r.Version, ProducerID: c.id, ProducerEpoch: c.epoch}, nil
		}
	case *kmsg.AddPartitionsToTxnRequest:
		if r.TransactionalID != shard {
			break
		}
		response := &kmsg.AddPartitionsToTxnResponse{Version: r.Version}
		if c.id = r.ProducerID; c.dead {
			refusal := kmsg.AddPartitionsToTxnResponseTopicPartition{ErrorCode: kerr.ProducerFenced.Code}
			response.Topics = []kmsg.AddPartitionsToTxnResponseTopic{{Partitions: []kmsg.AddPartitionsToTxnResponseTopicPartition{refusal}}}
			return response, nil
		}
		for _, topic := range r.Topics {
			c.enrolled = append(c.enrolled, topic.Topic)
		}
		if c.epoch > 0 {
			return response, nil
		}
	case *kmsg.ProduceRequest:
		c.written = c.written || r.TransactionID != nil && *r.TransactionID == shard
	case *kmsg.EndTxnRequest:
		if r.TransactionalID == shard {
			return c.end(r)
		}
	}
	return nil, nil
}

func (c *coordinator) end(r *kmsg.EndTxnRequest) (kmsg.Response, *kmsg.WriteTxnMarkersRequest) {
	response := &kmsg.EndTxnResponse{Version: r.Version}
	marker := kmsg.WriteTxnMarkersRequestMarker{ProducerID: c.id, ProducerEpoch: c.epoch, Committed: r.Commit}
	var skip []kafka.Partition
	if c.written && c.skip != nil {
		if skip, c.skip, c.dead = c.skip, nil, c.die; c.abort {
			marker.Committed, response.ErrorCode = false, kerr.ProducerFenced.Code
		}
	}
	for _, topic := range c.enrolled {
		if !slices.Contains(skip, kafka.Partition{Topic: topic}) {
			marker.Topics = append(marker.Topics, kmsg.WriteTxnMarkersRequestMarkerTopic{Topic: topic, Partitions: []int32{0}})
		}
	}
	c.enrolled, c.written = nil, false
	return response, &kmsg.WriteTxnMarkersRequest{Markers: []kmsg.WriteTxnMarkersRequestMarker{marker}}
}

func (c *coordinator) skipNext(skip []kafka.Partition, abort, die bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.skip, c.abort, c.die = skip, abort, die
}

// eachSkip runs a test for each set of partitions, short of the empty one, after a first epoch.
func eachSkip(t *testing.T, test func(c *coordinator, skip []kafka.Partition)) {
	t.Parallel()
	all := []kafka.Partition{testOutput.epochs, testOutput.orientation, testOutput.colours, testOutput.groups}
	for set := 1; set < 1<<len(all); set++ {
		var skip []kafka.Partition
		for i, p := range all {
			if set>>i&1 == 1 {
				skip = append(skip, p)
			}
		}
		if slices.Contains(skip, testOutput.epochs) {
			skip = append(skip, testOutput.rejects)
		}
		t.Run(fmt.Sprint(skip), func(t *testing.T) {
			r := newRig(t)
			r.config.Groups, r.config.TransactionTimeout = 2, time.Minute
			c := r.coordinate()
			r.clique("+", "abcdefg")
			r.runUntilEnd()
			test(c, skip)
		})
	}
}

// wantWhole checks a deployment that has had two cliques and one bad record, also from its topics alone.
func (c *coordinator) wantWhole() {
	c.config.StateDir = c.TempDir()
	summary := c.runUntilEnd()
	standing := map[string]bool{}
	for _, record := range c.records(testOutput.groups) {
		if delete(standing, string(record.Key)); record.Value != nil {
			standing[string(record.Key)] = true
		}
	}
	if rejects := c.records(testOutput.rejects); len(standing) != 2 || *summary.Groups != 2 || len(rejects) != 1 {
		c.Fatalf("%d groups stand and %d records are rejected, with the summary %s", len(standing), len(rejects), summary.Encode())
	}
}

func (c *coordinator) sendSecondEpoch() {
	c.send(testInput, "nonsense")
	c.clique("+", "tuvwxyz")
}

func TestASkippedMarkerIsWrittenBeforeTheNextEpoch(t *testing.T) {
	eachSkip(t, func(c *coordinator, skip []kafka.Partition) {
		c.config.Batch = 8
		c.sendSecondEpoch()
		c.skipNext(skip, false, false)
		c.runUntilEnd()
		c.wantWhole()
	})
}

func TestASkippedMarkerIsWrittenWhenNoEpochFollows(t *testing.T) {
	for _, stop := range []bool{false, true} {
		t.Run(fmt.Sprint("stop=", stop), func(t *testing.T) {
			r := newRig(t)
			c := r.coordinate()
			r.churn(50)
			c.skipNext([]kafka.Partition{testOutput.epochs, testOutput.colours}, false, false)
			if stop {
				r.runUntilEnd()
				return
			}
			s := r.start()
			summary := r.settle(s)
			r.await(s, "the markers", func(Status) bool {
				last, err := changelog{r.kafka, testOutput}.lastSummary(r.ctx)
				r.must(err)
				return last != nil && last.Epoch == summary.Epoch && len(r.records(testOutput.colours)) > 0
			})
			r.audit(summary)
		})
	}
}

func TestASuccessorEndsATransactionEverywhereAlike(t *testing.T) {
	for _, abort := range []bool{false, true} {
		t.Run(fmt.Sprint("abort=", abort), func(t *testing.T) {
			eachSkip(t, func(c *coordinator, skip []kafka.Partition) {
				c.sendSecondEpoch()
				c.skipNext(skip, abort, true)
				_, _ = c.tryUntilEnd() // it is fenced, before or after its last step
				if open, err := c.kafka.HasOpenRecords(c.ctx, skip[0]); !open {
					c.Fatalf("nothing is open in %v: %v", skip[0], err)
				}
				c.wantWhole()
			})
		})
	}
}
