package kafka

import (
	"errors"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kversion"
)

func TestFetchReadsEveryCodec(t *testing.T) {
	r := anyRig(t)
	var want []string
	for _, codec := range []kgo.CompressionCodec{
		kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression(),
	} {
		var records []*kgo.Record
		for _, value := range numbered(500, 100) {
			records, want = append(records, &kgo.Record{Topic: r.part.Topic, Value: []byte(value)}), append(want, value)
		}
		check(t, r.franz(kgo.ProducerBatchCompression(codec)).ProduceSync(r.ctx, records...).FirstErr())
	}
	r.wantValues(r.part, want...)
}

// Apache Kafka compresses these batches itself, in Java's framing.
func TestFetchReadsWhatTheBrokerRewrote(t *testing.T) {
	r := anyRig(t)
	for _, codec := range []string{"gzip", "snappy", "lz4", "zstd"} {
		r.part = r.newTopic(map[string]string{"compression.type": codec, "message.timestamp.type": "LogAppendTime"})
		values := numbered(1000, 100)
		r.commit(r.producer("a"), values...)
		r.wantValues(r.part, values...)
	}
}

func TestFetchStopsAtAnOpenTransaction(t *testing.T) {
	r := anyRig(t)
	r.seal(r.part)
	r.stage(r.producer("a"), "undecided")
	r.seal(r.part)
	for offset, want := range []int{1, 0} {
		chunk, err := r.Fetch(r.ctx, r.part, int64(offset), 0)
		if err != nil || len(chunk.Records) != want || chunk.Next != 1 || chunk.End != 1 || chunk.Partition != r.part {
			t.Fatalf("from %d: got %+v, %v", offset, chunk, err)
		}
	}
	if first, end, err := r.Bounds(r.ctx, r.part); first != 0 || end != 1 || err != nil {
		t.Fatalf("the bounds are %d, %d, %v; want 0, 1", first, end, err)
	}
}

func TestFetchReadsACompactedTopic(t *testing.T) {
	r := fakeRig(t)
	r.part = r.newTopic(map[string]string{"cleanup.policy": "compact"})
	p := r.producer("a")
	for _, value := range numbered(10, 1) {
		r.commit(p, "overwritten", value)
	}
	r.fake.Compact()
	if got := valuesOf(r.committed(r.part)); len(got) == 0 || len(got) > 2 || got[len(got)-1] != "9" {
		t.Fatalf("compaction left %q", got)
	}
}

func TestFetchReportsAnOffsetOutOfRange(t *testing.T) {
	r := anyRig(t)
	_, err := r.producer("").Send(r.ctx, r.part, batchOf(numbered(10, 1)...))
	check(t, err)
	var offsets kadm.Offsets
	offsets.AddOffset(r.part.Topic, 0, 4, -1)
	_, err = kadm.NewClient(r.franz()).DeleteRecords(r.ctx, offsets)
	check(t, err)
	for _, offset := range []int64{3, 11} {
		_, err := r.Fetch(r.ctx, r.part, offset, 0)
		if got := new(*OutOfRangeError); !errors.As(err, got) || **got != (OutOfRangeError{Offset: offset, First: 4, End: 10}) {
			t.Errorf("from %d: got %v", offset, err)
		}
	}
}

func TestADeletedTopicIsNoticed(t *testing.T) {
	r := anyRig(t)
	before, err := r.EnsureTopic(r.ctx, r.part.Topic, 7, nil)
	if err != nil || before.Partitions != 2 || before.ID == [16]byte{} {
		t.Fatalf("the existing topic is %+v, %v", before, err)
	}
	_, err = r.Fetch(r.ctx, Partition{Topic: r.part.Topic, Index: 2}, 0, 0)
	wantError(t, err, ErrTopicGone)

	_, err = kadm.NewClient(r.franz()).DeleteTopic(r.ctx, r.part.Topic)
	check(t, err)
	for err == nil { // until the broker has heard
		_, err = r.Describe(r.ctx, r.part.Topic)
	}
	wantError(t, err, ErrTopicGone)
	_, err = r.Fetch(r.ctx, r.part, 0, 0)
	wantError(t, err, ErrTopicGone)
	wantError(t, r.producer("a").Begin(r.ctx, r.part), ErrTopicGone)

	after, err := r.EnsureTopic(r.ctx, r.part.Topic, 3, nil)
	if err != nil || after.Partitions != 3 || after.ID == before.ID {
		t.Fatalf("the new topic is %+v, %v", after, err)
	}
}

func TestABrokerWithoutTopicIDs(t *testing.T) {
	r := fakeRig(t, kfake.MaxVersions(kversion.V2_6_0()))
	topics, err := r.Describe(r.ctx, r.part.Topic)
	if err != nil || topics[0] != (Topic{Name: r.part.Topic, Partitions: 2}) {
		t.Fatalf("got %+v, %v", topics, err)
	}
	r.commit(r.producer("a"), "a")
	r.wantValues(r.part, "a")
}
