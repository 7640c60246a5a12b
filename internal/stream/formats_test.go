package stream

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"coppice/internal/kafka"
)

// storedRecord is a line of a fixture's topics.jsonl.
type storedRecord struct {
	Topic  string  `json:"topic"`
	Offset int64   `json:"offset"`
	Key    string  `json:"key"`
	Value  *string `json:"value"`
}

// loadTopics publishes a fixture's records at their offsets. A tombstone for an edge that never was
// takes the place of each marker, and the fixture's topic ids are zero, which matches any.
func (r *rig) loadTopics(path string) {
	content, err := os.ReadFile(path)
	r.must(err)
	batches := map[string]*kafka.Batch{}
	for line := range bytes.Lines(content) {
		var record storedRecord
		r.must(json.Unmarshal(line, &record))
		if batches[record.Topic] == nil {
			batches[record.Topic] = new(kafka.Batch)
		}
		batch := batches[record.Topic]
		for int64(batch.Len()) < record.Offset {
			batch.Add([]byte(`["never","was"]`), nil)
		}
		if record.Value == nil {
			batch.Add([]byte(record.Key), nil)
		} else {
			batch.Add([]byte(record.Key), []byte(*record.Value))
		}
	}
	for topic, batch := range batches {
		r.write(kafka.Partition{Topic: topic}, batch)
	}
}

// The fixtures are what users of a released format have stored. They never change.
func TestReleasedFormatsOpen(t *testing.T) {
	for _, from := range []string{"checkpoint", "output"} {
		t.Run("format 1 from the "+from, func(t *testing.T) {
			r, fixture := newRig(t), filepath.Join("testdata", "format1")
			r.loadTopics(filepath.Join(fixture, "topics.jsonl"))
			if from == "checkpoint" {
				r.must(os.CopyFS(r.config.StateDir, os.DirFS(fixture)))
			}
			summary, err := r.tryUntilEnd()
			r.must(err)
			r.wantLog("from=" + from)
			if summary.Events != 86 || summary.Edges != 46 || len(r.table(testOutput.orientation)) != 46 || strings.Contains(r.log.String(), "WARN") {
				t.Fatalf("the summary is %+v, and the log:\n%s", summary, &r.log)
			}
			r.send(testInput, "+ new edge")
			if summary, err = r.tryUntilEnd(); err != nil || summary.Events != 87 || summary.Edges != 47 {
				t.Fatalf("after one more edge, the summary is %+v: %v", summary, err)
			}
			r.auditRedis(summary.Epoch, r.table(testOutput.colours))
		})
	}
}
