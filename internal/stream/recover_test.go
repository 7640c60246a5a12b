package stream

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"coppice/internal/kafka"
)

func TestRestartLosesAndRepeatsNothing(t *testing.T) {
	r := newRig(t)
	if summary := r.runUntilEnd(); summary.Epoch != 0 {
		t.Fatalf("no input made epoch %d", summary.Epoch)
	}
	for range 3 {
		r.churn(450)
		r.runUntilEnd()
	}
	settled := r.runUntilEnd()
	if again := r.runUntilEnd(); again.Epoch != settled.Epoch {
		t.Errorf("a restart with nothing to do went from epoch %d to %d", settled.Epoch, again.Epoch)
	}
	if strings.Contains(r.log.String(), "WARN") {
		t.Errorf("all is well, but the log has:\n%s", &r.log)
	}
}

func TestCheckpointOnlySavesTime(t *testing.T) {
	r := newRig(t)
	r.churn(300)
	r.runUntilEnd()
	old := r.config.StateDir

	r.config.StateDir = t.TempDir() // lost
	r.churn(300)
	r.runUntilEnd()

	r.config.StateDir = old // behind the output
	r.churn(300)
	r.runUntilEnd()
	if strings.Contains(r.log.String(), "WARN") {
		t.Errorf("rolling forward warned:\n%s", &r.log)
	}
}

func TestCheckpointOfAnotherDeploymentIsIgnored(t *testing.T) {
	r := newRig(t)
	r.churn(300)
	r.runUntilEnd()

	own := r.config
	r.config.Name, r.config.StateDir, r.config.Batch = "other", t.TempDir(), 1000
	_, err := r.tryUntilEnd()
	r.must(err)
	own.StateDir = r.config.StateDir

	r.config = own
	r.churn(100)
	r.runUntilEnd()
	r.wantLog("belongs to other output topics")
}

func TestFailedCheckpointStopsNothing(t *testing.T) {
	r := newRig(t)
	r.config.CheckpointInterval = time.Millisecond
	s := r.start()
	r.settle(s)
	r.must(os.RemoveAll(r.config.StateDir))
	r.must(os.WriteFile(r.config.StateDir, nil, 0o600))
	r.churn(100)
	r.await(s, "the fault", func(s Status) bool { return s.CheckpointFault != nil })
	r.churn(100)
	r.audit(r.settle(s))
	r.must(s.stop())
}

func TestNewSlackIsAnEpoch(t *testing.T) {
	r := newRig(t)
	r.churn(600)
	before := r.runUntilEnd()
	r.config.Engine.Slack = 0
	after := r.runUntilEnd()
	if after.Epoch != before.Epoch+1 || *after.Slack != 0 || after.Forests != after.ArboricityAtLeast {
		t.Errorf("after epoch %d, slack 0 gave %+v", before.Epoch, after)
	}
}

func TestReplacedShardWritesNothing(t *testing.T) {
	for _, input := range []int{0, 200} {
		t.Run("", func(t *testing.T) {
			r := newRig(t)
			r.churn(200)
			first := r.start()
			r.settle(first)
			r.config.StateDir = t.TempDir()
			second := r.start()
			r.settle(second)
			if input > 0 {
				r.churn(input)
			}
			if err := first.wait(); !errors.Is(err, kafka.ErrFenced) {
				t.Fatalf("the replaced shard ended with %v", err)
			}
			r.audit(r.settle(second))
		})
	}
}

func TestUncommittedEpochsAreForgotten(t *testing.T) {
	r := newRig(t)
	r.churn(200)
	r.runUntilEnd()
	dead, err := fence(r.ctx, r.kafka, r.config)
	r.must(err)
	var junk kafka.Batch
	for range 100 {
		junk.Add([]byte("0"), []byte("never committed"))
	}
	r.must(dead.producer.Begin(r.ctx, testOutput.partitions()...))
	for _, p := range testOutput.partitions() {
		_, err := dead.producer.Send(r.ctx, p, &junk)
		r.must(err)
	}
	r.churn(200)
	r.runUntilEnd()
	r.config.StateDir = t.TempDir()
	r.runUntilEnd()
}

func (r *rig) deleteTopics(names ...string) {
	r.Helper()
	deleted, err := r.admin.DeleteTopics(r.ctx, names...)
	r.must(errors.Join(err, deleted.Error()))
}

// expire deletes all that a partition holds, as retention does.
func (r *rig) expire(p kafka.Partition) {
	r.Helper()
	_, end, err := r.kafka.Bounds(r.ctx, p)
	r.must(err)
	var offsets kadm.Offsets
	offsets.AddOffset(p.Topic, int32(p.Index), end, -1)
	deleted, err := r.admin.DeleteRecords(r.ctx, offsets)
	r.must(errors.Join(err, deleted.Error()))
}

func TestLostInputNeedsSkipGaps(t *testing.T) {
	for cause, lose := range map[string]func(*rig){
		"retention": func(r *rig) { r.expire(testInput) },
		"recreated": func(r *rig) { r.deleteTopics(testInput.Topic) },
	} {
		t.Run(cause, func(t *testing.T) {
			r := newRig(t)
			r.churn(100)
			r.runUntilEnd()
			r.send(testInput, "+ never read")
			r.events--
			lose(r)
			_, err := r.tryUntilEnd()
			r.wantError(err, cause, testInput.Topic, "--skip-gaps")

			r.config.SkipGaps = true
			r.runUntilEnd()
			r.config.SkipGaps = false // the gap is behind it for good
			r.churn(100)
			r.runUntilEnd()
		})
	}
}

func TestLostOutputIsRefused(t *testing.T) {
	for _, topic := range testOutput.stateTopics() {
		t.Run(topic, func(t *testing.T) {
			r := newRig(t)
			r.churn(100)
			r.runUntilEnd()
			r.deleteTopics(topic)
			_, err := r.tryUntilEnd()
			r.wantError(err, topic, "recreated", startAfresh)

			r.deleteTopics(testOutput.stateTopics()...)
			r.runUntilEnd()
			r.wantLog("read again from offset 0")
		})
	}
}

func TestEmptyOutputNeedsAllInput(t *testing.T) {
	r := newRig(t)
	r.churn(100)
	r.runUntilEnd()
	r.deleteTopics(testOutput.stateTopics()...)
	r.expire(testInput)
	_, err := r.tryUntilEnd()
	r.wantError(err, "offsets 0 to", "--skip-gaps")
}

func TestOutputAfterTheLastSummaryIsWarnedOf(t *testing.T) {
	r := newRig(t)
	r.churn(100)
	r.runUntilEnd()
	if summary := r.runUntilEnd(); len(summary.Warnings) > 0 {
		t.Fatalf("a sound output gave %+v", summary.Warnings)
	}
	var orphan kafka.Batch
	orphan.Add([]byte(`["x","y"]`), []byte(`{"from":"x","to":"y","forest":0}`))
	r.write(testOutput.orientation, &orphan)
	summary, err := r.tryUntilEnd()
	if r.must(err); len(summary.Warnings) != 1 || summary.Warnings[0].Kind != "output-orphaned" || !summary.Warnings[0].Grave {
		t.Errorf("the warnings are %+v", summary.Warnings)
	}
}

func TestForeignOutputFailsTheDigest(t *testing.T) {
	r := newRig(t)
	r.churn(100)
	r.runUntilEnd()
	old := r.config.StateDir
	r.config.StateDir = t.TempDir()
	s := r.start()
	r.settle(s)
	var foreign kafka.Batch
	foreign.Add([]byte(`["x","y"]`), []byte(`{"from":"x","to":"y","forest":0}`))
	r.write(testOutput.orientation, &foreign)
	r.churn(100)
	r.settle(s)
	r.must(s.stop())

	r.config.StateDir = old
	_, err := r.tryUntilEnd()
	r.wantError(err, "do not add up", startAfresh)
	r.wantLog("rebuilding from the output alone")
}
