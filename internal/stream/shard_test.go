package stream

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

func TestEpochsKeepToTheBatch(t *testing.T) {
	r := newRig(t)
	var sizes []int64
	r.config.OnEpoch = func(e Report) { sizes = append(sizes, e.Applied+e.Ignored+e.Rejected) }
	r.churn(1050)
	summary := r.runUntilEnd()
	for _, size := range sizes {
		if size > int64(r.config.Batch) {
			t.Fatalf("epoch sizes %v exceed %d", sizes, r.config.Batch)
		}
	}
	last := func(p kafka.Partition) int64 { all := r.records(p); return all[len(all)-1].Offset }
	if want := (output.Ends{Orientation: last(testOutput.orientation) + 1, Colours: last(testOutput.colours) + 1}); summary.Ends != want {
		t.Errorf("ends are %v, want %v", summary.Ends, want)
	}
}

// The summary is sent along with the records, on the assumption that nothing else has been written.
func TestEndsAreRightAfterAnUnforeseenRecord(t *testing.T) {
	r := newRig(t)
	s := r.start()
	r.churn(100)
	r.settle(s)
	var harmless kafka.Batch
	harmless.Add([]byte("nobody"), nil)
	r.write(testOutput.colours, &harmless)
	r.churn(100)
	summary := r.settle(s)
	if all := r.records(testOutput.colours); summary.Ends.Colours != all[len(all)-1].Offset+1 {
		t.Errorf("the summary ends at %d, and the last record is at %d", summary.Ends.Colours, all[len(all)-1].Offset)
	}
	r.audit(summary)
	r.must(s.stop())
	r.config.StateDir = t.TempDir()
	r.runUntilEnd()
}

func TestRejectsKeepTheirRecordAndOrigin(t *testing.T) {
	r := newRig(t)
	_, err := r.kafka.EnsureTopic(r.ctx, testOutput.rejects.Topic, 1, map[string]string{"max.message.bytes": "20000"})
	r.must(err)
	noise := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	r.send(testInput, "+ a b", "nonsense", string(noise), string(noise), `{"op":`, "+ a b")
	r.edges[[2]string{"a", "b"}] = true
	if s := r.runUntilEnd(); s.Rejected != 4 || s.Ignored != 1 {
		t.Errorf("%d rejected and %d ignored, want 4 and 1", s.Rejected, s.Ignored)
	}

	want := []struct{ value, offset, truncated string }{
		{"nonsense", "1", ""}, {string(noise[:keptBytes]), "2", "100000"}, {string(noise[:keptBytes]), "3", "100000"}, {`{"op":`, "4", ""},
	}
	rejects := r.records(testOutput.rejects)
	if len(rejects) != len(want) {
		t.Fatalf("%d rejects, want %d", len(rejects), len(want))
	}
	for i, record := range rejects {
		h := map[string]string{}
		for _, header := range record.Headers {
			h[header.Key] = string(header.Value)
		}
		if string(record.Value) != want[i].value || h[output.OffsetHeader] != want[i].offset || h[output.TruncatedHeader] != want[i].truncated ||
			h[output.ReasonHeader] == "" || h[output.TopicHeader] != testInput.Topic || h[output.PartitionHeader] != "0" {
			t.Errorf("reject %d is %.40q with headers %q", i, record.Value, h)
		}
	}
}

func TestAddedPartitionIsRead(t *testing.T) {
	r := newRig(t)
	s := r.start()
	r.settle(s)
	added, err := r.admin.CreatePartitions(r.ctx, 1, testInput.Topic)
	r.must(errors.Join(err, added.Error()))
	r.send(kafka.Partition{Topic: testInput.Topic, Index: 1}, "+ a b")
	r.edges[[2]string{"a", "b"}] = true
	r.settle(s)
	r.must(s.stop())
	r.runUntilEnd()
}

func TestInputDeletedWhileRunning(t *testing.T) {
	r := newRig(t)
	r.churn(100)
	s := r.start()
	r.settle(s)
	r.deleteTopics(testInput.Topic)
	r.wantError(s.wait(), testInput.Topic, "--skip-gaps")
}

func TestRedisIsRepaired(t *testing.T) {
	r := newRig(t)
	r.churn(300)
	s := r.start()
	r.settle(s)

	r.redis.FlushAll() // while idle
	r.await(s, "the fault", func(s Status) bool { return s.RedisFaults > 0 })
	r.audit(r.settle(s))

	r.redis.SetError("OOM command not allowed")
	r.churn(2000)
	r.await(s, "the topics to flow", func(s Status) bool { return s.Summary.Events == r.events && s.RedisFault != nil })
	if answer, err := s.Colours(r.ctx, []string{"1"}); err != nil || answer.Colours["1"] == nil {
		t.Errorf("without Redis, the answer is %v, %v", answer, err)
	}
	r.redis.SetError("")
	r.audit(r.settle(s))
}

func TestColoursAreAnsweredWhileACommitIsHeldUp(t *testing.T) {
	r := newRig(t)
	r.send(testInput, "+ a b")
	s := r.start()
	before := r.settle(s)
	_, err := s.Colours(r.ctx, []string{"a"})
	r.must(err)
	stall := r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.ConcurrentTransactions, Count: -1,
		When: func(request kmsg.Request) bool { return request.(*kmsg.EndTxnRequest).TransactionalID != "test" }})
	defer stall.Remove()
	r.send(testInput, "- a b", "+ c d")
	r.must(stall.Wait(r.ctx, 1))
	answer, err := s.Colours(r.ctx, []string{"a", "b", "c"})
	if r.must(err); answer.Epoch != before.Epoch || answer.Colours["c"] != nil || answer.Colours["a"].Implicit == answer.Colours["b"].Implicit {
		t.Errorf("got %+v, want the colours of epoch %d", answer, before.Epoch)
	}
}

func TestQueriesBesideTheStreamSeeCommittedEpochs(t *testing.T) {
	r := newRig(t)
	s := r.start()
	r.settle(s)
	streaming, done := context.WithCancel(r.ctx)
	var askers errgroup.Group
	for range 4 {
		askers.Go(func() error {
			for streaming.Err() == nil {
				answer, err := s.Colours(r.ctx, []string{"a", "b"})
				if err != nil {
					return err
				}
				if committed := s.Status().Summary.Epoch; answer.Epoch > committed {
					t.Errorf("an answer from epoch %d, with only %d committed", answer.Epoch, committed)
				}
				if a, b := answer.Colours["a"], answer.Colours["b"]; a != nil && (a.Colour == b.Colour || a.Implicit == b.Implicit) {
					t.Errorf("neighbours have colours %v and %v", a, b)
				}
			}
			return nil
		})
	}
	r.send(testInput, "+ a b")
	r.edges[[2]string{"a", "b"}] = true
	for range 10 {
		r.churn(250)
	}
	r.audit(r.settle(s))
	done()
	r.must(askers.Wait())
}

func TestAnswerFromAFailedEpochIsNeverGiven(t *testing.T) {
	r := newRig(t)
	s := r.start()
	r.settle(s)
	_, err := fence(r.ctx, r.kafka, r.config)
	r.must(err)
	r.send(testInput, "+ a b")
	for {
		answer, err := s.Adjacent(r.ctx, "a", "b")
		if errors.Is(err, ErrNotReady) {
			break
		}
		if r.must(err); answer.Adjacent {
			t.Fatal("a query saw an edge that was never committed")
		}
	}
	if err := s.wait(); !errors.Is(err, kafka.ErrFenced) {
		t.Errorf("the shard ended with %v", err)
	}
}

func TestStopFinishesOnlyTheOpenEpoch(t *testing.T) {
	r := newRig(t)
	r.churn(1500)
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	config := r.config
	config.OnEpoch = func(Report) { stop() }
	s := NewShard(config)
	r.must(s.Run(ctx, r.kafka, r.cache))
	status := s.Status()
	if epoch := status.Summary.Epoch; epoch > 2 || status.CheckpointEpoch != epoch || status.RedisEpoch != epoch {
		t.Errorf("told to stop at epoch 1, it ended with %+v", status)
	}
	r.runUntilEnd()
}

func TestValidate(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"no shard 1":            func(c *Config) { c.Shard = 1 },
		"--batch":               func(c *Config) { c.Batch = 0 },
		"--checkpoint-interval": func(c *Config) { c.CheckpointInterval = 0 },
		"output topics":         func(c *Config) { c.Inputs = []string{"t.rejects"} },
		"twice":                 func(c *Config) { c.Inputs = []string{"a", "a"} },
	} {
		c := Defaults("t")
		spoil(&c)
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
