package kafka

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kmsg"
)

var codecs = []compress.Compression{compress.Gzip, compress.Snappy, compress.Lz4, compress.Zstd}

// wireBatch encodes a batch with franz-go. Each record's time is 1000 more than its delta.
func wireBatch(base, last, producer int64, attributes int16, records ...kmsg.Record) []byte {
	var payload []byte
	for _, record := range records {
		record.TimestampDelta64 = int64(record.OffsetDelta)
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		payload = record.AppendTo(payload)
	}
	batch := kmsg.RecordBatch{
		FirstOffset: base, LastOffsetDelta: int32(last - base), Magic: 2, Attributes: attributes,
		FirstTimestamp: 1000, MaxTimestamp: 2000, ProducerID: producer,
		NumRecords: int32(len(records)), Records: deflate(compress.Compression(attributes&codecBits), payload),
	}
	return resealed(batch.AppendTo(nil))
}

func deflate(codec compress.Compression, data []byte) []byte {
	if codec.Codec() == nil {
		return data
	}
	var out bytes.Buffer
	w := codec.Codec().NewWriter(&out)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

// resealed makes a batch's length and checksum right.
func resealed(batch []byte) []byte {
	binary.BigEndian.PutUint32(batch[8:], uint32(len(batch)-12))
	binary.BigEndian.PutUint32(batch[17:], crc32.Checksum(batch[21:], crc32.MakeTable(crc32.Castagnoli)))
	return batch
}

func at(deltas ...int32) (records []kmsg.Record) {
	for _, delta := range deltas {
		records = append(records, kmsg.Record{OffsetDelta: delta, Value: []byte("value"), Headers: []kmsg.Header{{Key: "h"}}})
	}
	return records
}

func marker(offset, producer int64, kind byte) []byte {
	return wireBatch(offset, offset, producer, transactionalBit|controlBit, kmsg.Record{Key: []byte{0, 0, 0, kind}})
}

func TestDecodeBatches(t *testing.T) {
	const abort, commit, txn = 0, 1, transactionalBit
	plain := wireBatch(0, 2, -1, 0, at(0, 1, 2)...)
	for name, test := range map[string]struct {
		batches [][]byte
		from    int64
		aborted []abortedTransaction
		want    []int64
		next    int64
	}{
		"nothing":              {from: 7, next: 7},
		"from inside a batch":  {batches: [][]byte{plain}, from: 2, want: []int64{2}, next: 3},
		"gaps from compaction": {batches: [][]byte{wireBatch(10, 19, -1, 0, at(2, 5)...)}, from: 3, want: []int64{12, 15}, next: 20},
		"past the last record": {batches: [][]byte{wireBatch(10, 19, -1, 0, at(2, 5)...)}, from: 16, next: 20},
		"empty batches":        {batches: [][]byte{wireBatch(0, 4, 1, txn), wireBatch(5, 5, 1, txn|controlBit)}, next: 6},
		"a trailing marker":    {batches: [][]byte{marker(4, 1, commit)}, from: 4, next: 5},
		"a batch cut short":    {batches: [][]byte{plain, wireBatch(3, 3, -1, 0, at(0)...)[:65]}, want: []int64{0, 1, 2}, next: 3},
		"a bad second batch":   {batches: [][]byte{plain, wireBatch(3, 4, -1, 0, at(0, 0)...)}, want: []int64{0, 1, 2}, next: 3},
		"aborted and committed, interleaved": {
			batches: [][]byte{
				wireBatch(0, 0, 1, txn, at(0)...), wireBatch(1, 1, 2, txn, at(0)...), marker(2, 1, abort),
				wireBatch(3, 3, 1, txn, at(0)...), marker(4, 2, commit), marker(5, 1, commit),
				wireBatch(6, 6, 1, txn, at(0)...), marker(7, 1, abort),
			},
			aborted: []abortedTransaction{{1, 6}, {1, 0}}, want: []int64{1, 3}, next: 8,
		},
	} {
		records, next, err := decodeBatches(slices.Concat(test.batches...), test.from, test.aborted)
		var got []int64
		for _, record := range records {
			got = append(got, record.Offset)
		}
		if err != nil || next != test.next || !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, next %d, %v; want %v, next %d", name, got, next, err, test.want, test.next)
		}
	}
}

func TestDecodeTimes(t *testing.T) {
	for attributes, want := range map[int16]int64{0: 1003, appendTimeBit: 2000} {
		records, _, err := decodeBatches(wireBatch(0, 3, -1, attributes, at(3)...), 0, nil)
		if err != nil || records[0].Time != want {
			t.Errorf("with attributes %#x: got %+v, %v; want the time %d", attributes, records, err, want)
		}
	}
}

func TestDecodeNamesTheFault(t *testing.T) {
	edited := func(at int, to byte) []byte {
		batch := wireBatch(0, 0, -1, 0, kmsg.Record{Value: []byte("value")})
		batch[at] = to
		return batch
	}
	for want, data := range map[string][]byte{
		"checksum":          edited(headerBytes+6, 'x'),
		"message format 1":  edited(formatAt, 1),
		"cut short":         edited(lengthEnd-2, 1),
		"malformed":         resealed(edited(headerBytes-4, 0x7f)),
		"compression codec": resealed(edited(crcEnd+1, 7)),
	} {
		_, _, err := decodeBatches(data, 0, nil)
		wantMessage(t, err, want)
	}
}

func TestInflateIsBounded(t *testing.T) {
	data := bytes.Repeat([]byte("coppice "), 20_000)
	for _, codec := range codecs {
		small := deflate(codec, data)
		if got, err := inflate(int16(codec), small, len(data)); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%v: got %d bytes, %v", codec, len(got), err)
		}
		_, err := inflate(int16(codec), small, len(data)-1)
		wantError(t, err, errInflatesTooFar)
	}
}

func TestNoAllocationPerRecord(t *testing.T) {
	const records = 10_000
	var b Batch
	var frame []byte
	key, value := []byte("key"), []byte("value")
	encoding := testing.AllocsPerRun(5, func() {
		b.Reset()
		for range records {
			b.Add(key, value, Header{Key: "name", Value: value})
		}
		frame = b.frame(frame[:0], 0, b.Len(), stamp{})
	})
	decoding := testing.AllocsPerRun(5, func() {
		if got, _, _ := decodeBatches(frame[4:], 0, nil); len(got) != records {
			t.Fatalf("decoded %d records", len(got))
		}
	})
	if encoding > 1 || decoding > records/100 {
		t.Fatalf("%d records took %v allocations to encode and %v to decode", records, encoding, decoding)
	}
}

func FuzzDecodeBatches(f *testing.F) {
	f.Add(slices.Concat(wireBatch(0, 1, 1, transactionalBit, at(0, 1)...), marker(2, 1, 0)), uint8(0), false)
	f.Add(marker(2, 1, 0), uint8(0), true)
	for codec := range int16(5) {
		f.Add(wireBatch(3, 9, -1, codec, at(0, 2, 5)...), uint8(4), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, from uint8, reseal bool) {
		if reseal && len(data) >= headerBytes { // to get past the checksum
			data = resealed(slices.Clone(data))
		}
		records, next, _ := decodeBatches(data, int64(from), []abortedTransaction{{producer: 1}})
		floor := int64(from)
		for _, record := range records {
			if record.Offset < floor {
				t.Fatalf("offset %d is below %d", record.Offset, floor)
			}
			floor = record.Offset + 1
		}
		if next < floor {
			t.Fatalf("the next offset %d is below %d", next, floor)
		}
	})
}

func FuzzDecodeResponses(f *testing.F) {
	f.Add((&kmsg.FetchResponse{Version: fetchVersion, Topics: []kmsg.FetchResponseTopic{{
		Topic: "t", Partitions: []kmsg.FetchResponseTopicPartition{{
			AbortedTransactions: make([]kmsg.FetchResponseTopicPartitionAbortedTransaction, 2), RecordBatches: marker(0, 1, 0),
		}},
	}}}).AppendTo(nil))
	f.Add((&kmsg.MetadataResponse{
		Version: topicIDVersion, Brokers: make([]kmsg.MetadataResponseBroker, 2),
		Topics: []kmsg.MetadataResponseTopic{{Topic: kmsg.StringPtr("t"), Partitions: make([]kmsg.MetadataResponseTopicPartition, 2)}},
	}).AppendTo([]byte{0}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := decodeFetchResponse(&cursor{rest: data}); err == nil && len(got.batches)+16*len(got.aborted) > len(data) {
			t.Fatalf("%d bytes hold %+v", len(data), got)
		}
		if got, err := decodeMetadataResponse(&cursor{rest: data}); err == nil && 4*len(got.brokers)+16*len(got.topics) > len(data) {
			t.Fatalf("%d bytes hold %+v", len(data), got)
		}
	})
}
