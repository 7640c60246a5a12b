package stream

import (
	"fmt"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

// elect starts a new leader epoch in the input.
func (r *rig) elect() { r.must(r.broker.MoveTopicPartition(testInput.Topic, 0, 0)) }

// electUncleanly also has the broker say that the first leader's records end at an offset.
func (r *rig) electUncleanly(end int64) {
	r.broker.ControlKey(int16(kmsg.OffsetForLeaderEpoch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		r.broker.KeepControl()
		response := request.ResponseKind().(*kmsg.OffsetForLeaderEpochResponse)
		response.Topics = []kmsg.OffsetForLeaderEpochResponseTopic{
			{Topic: testInput.Topic, Partitions: []kmsg.OffsetForLeaderEpochResponseTopicPartition{{EndOffset: end}}},
		}
		return response, nil, request.(*kmsg.OffsetForLeaderEpochRequest).Topics[0].Partitions[0].LeaderEpoch == 0
	})
	r.elect()
}

func TestACleanElectionIsNoGap(t *testing.T) {
	r := newRig(t)
	s := r.start()
	for range 3 {
		r.churn(10)
		r.settle(s)
		r.elect()
	}
	r.must(s.stop())
	r.runUntilEnd()
	r.churn(10)
	if last := r.runUntilEnd(); last.LeaderEpoch(testInput.Topic, 0) != 3 {
		t.Errorf("the leader epochs are %v", last.LeaderEpochs)
	}
}

func TestATruncatedAndRegrownInputIsAGap(t *testing.T) {
	r := newRig(t)
	r.churn(4) // and a marker
	r.churn(6)
	s := r.start()
	r.settle(s)
	r.electUncleanly(5)
	r.churn(10)
	const gap = "read up to offset 12 and then truncated to offset 5"
	r.wantError(s.wait(), gap, "--skip-gaps")
	_, err := r.tryUntilEnd()
	r.wantError(err, gap, "--skip-gaps")

	r.config.SkipGaps, r.events = true, r.events+6 // those from offset 5 on count as new
	r.runUntilEnd()
	r.wantLog(gap)
	r.config.SkipGaps = false
	r.runUntilEnd()
}

func TestSkipGapsReadsWhatRegrew(t *testing.T) {
	r := newRig(t)
	r.config.SkipGaps = true
	r.churn(4)
	r.churn(6)
	s := r.start()
	r.settle(s)
	r.electUncleanly(5)
	r.churn(10)
	r.events += 6
	r.audit(r.settle(s))
	r.wantLog("truncated to offset 5")
}

func TestACompactedRejectsTopicTakesKeylessRecords(t *testing.T) {
	r := newRig(t)
	_, err := r.kafka.EnsureTopic(r.ctx, testOutput.rejects.Topic, 1, map[string]string{"cleanup.policy": "compact"})
	r.must(err)
	// Apache Kafka refuses the first attempt, which has no keys. kfake must be told to.
	r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: testOutput.rejects.Topic, Err: kerr.InvalidRecord})
	var batch kafka.Batch
	batch.Add(nil, []byte("first"))
	batch.Add([]byte("own"), []byte("second"))
	batch.Add(nil, []byte("third"))
	r.write(testInput, &batch)
	r.events += 3
	r.churn(5)
	r.runUntilEnd()
	r.broker.Compact()
	var got []string
	for _, record := range r.records(testOutput.rejects) {
		marked := slices.ContainsFunc(record.Headers, func(h kafka.Header) bool { return h.Key == output.KeylessHeader })
		got = append(got, fmt.Sprintf("%s %s %v", record.Key, record.Value, marked))
	}
	if want := []string{"t.events/0@0 first true", "own second false", "t.events/0@2 third true"}; !slices.Equal(got, want) {
		t.Errorf("the rejects are %q, want %q", got, want)
	}
}
