package integration

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
	"coppice/internal/kafka"
)

// fixtureName is the deployment that the fixtures were written as. It is as long as a test's name.
const fixtureName = "test-format-one"

// A fixture is a deployment at rest, exactly as a release left it:
//
//	topics.jsonl  the committed records of the input and the output, with their offsets
//	redis.json    the keys in Redis, with some implicit colours cached
//	shard-N/      a checkpoint from a few epochs before the last
//	next.json     more events, and the edges that the release had after them
type fixture struct {
	name, flags string
	shards      int
}

// storedRecord is a line of topics.jsonl. Its topic lacks the deployment's name.
type storedRecord struct {
	Topic     string
	Partition int
	Offset    int64
	Key       string
	Value     *string
	Headers   map[string]string
}

// sequel is the content of next.json.
type sequel struct {
	Events []struct{ Key, Value string }
	Edges  []map[string]edgeFacts // by shard
}

func (s sequel) records() (records []*kgo.Record) {
	for _, e := range s.Events {
		records = append(records, kgo.KeyStringRecord(e.Key, e.Value))
	}
	return records
}

func (f fixture) path(name string) string { return filepath.Join("testdata", "format1", f.name, name) }

func (f fixture) decode(t *testing.T, name string, into any) {
	t.Helper()
	content, err := os.ReadFile(f.path(name))
	harness.Must(t, err)
	harness.Must(t, json.Unmarshal(content, into))
}

// load makes d the stored deployment, under its own name and topic ids.
func (f fixture) load(t *testing.T, d *harness.Deployment, withCheckpoints bool) {
	t.Helper()
	d.Shards = f.shards
	d.CreateInputs(f.shards)
	d.CreateTopic(d.Topic("rejects"), f.shards, nil)
	for _, topic := range []string{"orientation", "colours", "epochs"} {
		d.CreateTopic(d.Topic(topic), f.shards, map[string]string{"cleanup.policy": "compact", "min.compaction.lag.ms": "3600000"})
	}
	records := readJSONLines[storedRecord](t, f.path("topics.jsonl"))
	rename := renamer(t, d, records[len(records)-1])
	loadTopics(t, d, records, rename)
	f.loadRedis(t, d)
	if withCheckpoints {
		f.loadCheckpoints(t, d, rename)
	}
}

// renamer replaces the name and the topic ids in a stored summary with d's, and keeps every length.
func renamer(t *testing.T, d *harness.Deployment, summary storedRecord) *strings.Replacer {
	t.Helper()
	var stored struct{ Topics map[string]string }
	harness.Must(t, json.Unmarshal([]byte(*summary.Value), &stored))
	pairs := []string{fixtureName, d.Name}
	for topic, id := range stored.Topics {
		topic = strings.Replace(topic, fixtureName, d.Name, 1)
		details, err := d.Admin.ListTopics(t.Context(), topic)
		harness.Must(t, err)
		now := details[topic].ID
		pairs = append(pairs, id, hex.EncodeToString(now[:]))
	}
	return strings.NewReplacer(pairs...)
}

// loadTopics writes each record at its offset, with a transaction's marker in every gap. It takes
// the product's client, as franz-go cannot write a marker with no record before it.
func loadTopics(t *testing.T, d *harness.Deployment, records []storedRecord, rename *strings.Replacer) {
	t.Helper()
	ctx := t.Context()
	client, err := kafka.Dial(ctx, kafka.Config{Brokers: d.Brokers})
	harness.Must(t, err)
	defer client.Close()
	transactional, err := client.NewProducer(ctx, d.Name+"-fixture", time.Minute)
	harness.Must(t, err)
	plain, err := client.NewProducer(ctx, "", 0)
	harness.Must(t, err)

	next := map[kafka.Partition]int64{}
	for len(records) > 0 {
		first, batch := records[0], consecutive(records, rename)
		records = records[batch.Len():]
		part := kafka.Partition{Topic: d.Topic(first.Topic), Index: first.Partition}
		producer := plain
		if first.Topic != "events" {
			producer = transactional
			for harness.Must(t, producer.Begin(ctx, part)); next[part] < first.Offset; next[part]++ {
				harness.Must(t, producer.Abort(ctx))
				harness.Must(t, producer.Begin(ctx, part))
			}
		}
		end, err := producer.Send(ctx, part, batch)
		harness.Must(t, err)
		harness.Must(t, producer.Commit(ctx))
		equal(t, fmt.Sprint("the end of a batch in ", part), end, first.Offset+int64(batch.Len()))
		next[part] = end + 1
	}
}

// consecutive returns the first records, as far as the first gap or change of partition.
func consecutive(records []storedRecord, rename *strings.Replacer) *kafka.Batch {
	batch, first := new(kafka.Batch), records[0]
	for i, r := range records {
		if r.Topic != first.Topic || r.Partition != first.Partition || r.Offset != first.Offset+int64(i) {
			break
		}
		var value []byte
		if r.Value != nil {
			value = []byte(rename.Replace(*r.Value))
		}
		var headers []kafka.Header
		for key, value := range r.Headers {
			headers = append(headers, kafka.Header{Key: key, Value: []byte(rename.Replace(value))})
		}
		batch.Add([]byte(r.Key), value, headers...)
	}
	return batch
}

func (f fixture) loadRedis(t *testing.T, d *harness.Deployment) {
	t.Helper()
	var keys map[string]any
	f.decode(t, "redis.json", &keys)
	for key, value := range keys {
		if hash, ok := value.(map[string]any); ok {
			harness.Must(t, d.Redis.HSet(t.Context(), d.Key(key), hash).Err())
		} else {
			harness.Must(t, d.Redis.Set(t.Context(), d.Key(key), value, 0).Err())
		}
	}
}

// loadCheckpoints renames the summary in each checkpoint, and so must renew its checksum.
func (f fixture) loadCheckpoints(t *testing.T, d *harness.Deployment, rename *strings.Replacer) {
	t.Helper()
	paths, err := filepath.Glob(f.path("shard-*/*.checkpoint"))
	harness.Must(t, err)
	for _, path := range paths {
		file, err := os.ReadFile(path)
		harness.Must(t, err)
		file = []byte(rename.Replace(string(file[:len(file)-crc32.Size])))
		file = binary.BigEndian.AppendUint32(file, crc32.Checksum(file, crc32.MakeTable(crc32.Castagnoli)))
		folder := filepath.Join(d.StateDir, filepath.Base(filepath.Dir(path)))
		harness.Must(t, os.MkdirAll(folder, 0o700))
		harness.Must(t, os.WriteFile(filepath.Join(folder, filepath.Base(path)), file, 0o600))
	}
}
