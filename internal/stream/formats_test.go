package stream

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/state"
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
	_, err = testOutput.ensure(r.ctx, r.kafka, 1)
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
	for _, fixture := range []struct {
		folder        string
		rules         state.Rules
		events, edges int
	}{
		{"format1/plain", state.Rules{}, 86, 46},
		{"format1/windowed", state.Rules{Window: 30 * time.Minute, CountRepeats: true}, 80, 17},
	} {
		for _, from := range []string{"checkpoint", "output"} {
			t.Run(fixture.folder+" from the "+from, func(t *testing.T) {
				r, folder := newRig(t), filepath.Join("testdata", fixture.folder)
				r.config.Rules.Rules = fixture.rules
				r.loadTopics(filepath.Join(folder, "topics.jsonl"))
				if from == "checkpoint" {
					r.must(os.CopyFS(r.config.StateDir, os.DirFS(folder)))
				}
				for added := range 2 {
					summary, err := r.tryUntilEnd()
					r.must(err)
					r.wantLog("from=" + from)
					if int(summary.Events) != fixture.events+added || summary.Edges != fixture.edges+added ||
						len(r.table(testOutput.orientation)) != summary.Edges || strings.Contains(r.log.String(), "WARN") {
						t.Fatalf("with %d more edges the summary is %+v, and the log:\n%s", added, summary, &r.log)
					}
					r.auditRedis(summary.Epoch, r.table(testOutput.colours))
					r.send(testInput, `{"op":"insert","u":"new","v":"edge","ts":"2023-11-14T23:32:20Z"}`)
				}
			})
		}
	}
}
