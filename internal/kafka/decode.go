package kafka

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

const (
	// chunkBytes ends a chunk early when compressed batches or tiny records have grown to it.
	chunkBytes = 16 << 20
	// recordBytes is the memory that a Record takes, beside what it points to.
	recordBytes = 88
	// smallestRecord is the size of a record with no key, value or headers.
	smallestRecord = 7
	abortMarker    = 0
)

// An abortedTransaction covers a producer's records from first to its next abort marker.
type abortedTransaction struct{ producer, first int64 }

// batchHeader is the part of a record batch's header that a reader needs.
type batchHeader struct {
	base, last           int64 // offsets; compaction may have removed the records at either
	baseTime, newestTime int64
	producer             int64
	attributes           int16
	count                int32
}

// chunkDecoder turns the record batches of one fetch into committed records.
type chunkDecoder struct {
	visit func(*Record)
	// visited counts the records, and whole those of the batches that were read to their end.
	visited, whole int
	record         Record
	headers        headerArena
	next           int64
	size           int                  // of the records, inflated and decoded
	ahead          []abortedTransaction // not reached yet, by first offset
	aborting       map[int64]bool       // producers now inside an aborted transaction
}

// decodeBatches returns the committed records at or after offset, which share
// data's memory, and the offset to fetch next. A batch that is cut short or
// unreadable ends the run, and is an error only when nothing precedes it.
func decodeBatches(data []byte, offset int64, aborted []abortedTransaction) ([]Record, int64, error) {
	records := make([]Record, 0, likelyRecords(data))
	d := newChunkDecoder(offset, aborted, func(r *Record) { records = append(records, *r) })
	if err := d.decodeAll(data); err != nil && d.next == offset {
		return nil, offset, err
	}
	return records[:d.whole], d.next, nil
}

func newChunkDecoder(offset int64, aborted []abortedTransaction, visit func(*Record)) *chunkDecoder {
	slices.SortFunc(aborted, func(a, b abortedTransaction) int { return cmp.Compare(a.first, b.first) })
	return &chunkDecoder{visit: visit, next: offset, ahead: aborted, aborting: map[int64]bool{}}
}

func (d *chunkDecoder) decodeAll(data []byte) (err error) {
	for ; len(data) > 0 && d.size < chunkBytes; d.whole = d.visited {
		if data, err = d.decodeBatch(data); err != nil {
			return fmt.Errorf("the record batch at offset %d: %w", d.next, err)
		}
	}
	return nil
}

// likelyRecords adds up the counts in the batches' headers, unchecked but bounded, so that a
// chunk's records are allocated once.
func likelyRecords(data []byte) (records int) {
	for size := 0; len(data) >= headerBytes && size < chunkBytes; {
		length := int(min(lengthEnd+uint64(binary.BigEndian.Uint32(data[lengthEnd-4:])), uint64(len(data))))
		count := int(min(binary.BigEndian.Uint32(data[headerBytes-4:]), uint32(length)))
		records, size, data = records+count, size+length+count*recordBytes, data[length:]
	}
	return min(records, chunkBytes/recordBytes)
}

func (d *chunkDecoder) decodeBatch(data []byte) (rest []byte, err error) {
	header, payload, rest, err := splitBatch(data)
	if err != nil {
		return nil, err
	}
	for len(d.ahead) > 0 && d.ahead[0].first <= header.last {
		d.aborting[d.ahead[0].producer] = true
		d.ahead = d.ahead[1:]
	}
	switch {
	case header.count == 0: // emptied by compaction
	case header.attributes&controlBit != 0:
		err = d.decodeMarker(header, payload)
	case header.attributes&transactionalBit != 0 && d.aborting[header.producer]:
	case header.last >= d.next:
		err = d.decodeRecords(header, payload)
	}
	if err != nil {
		return nil, err
	}
	d.next = max(d.next, header.last+1)
	return rest, nil
}

// splitBatch checks the first record batch in data, and takes it apart.
func splitBatch(data []byte) (h batchHeader, payload, rest []byte, err error) {
	in := cursor{rest: data}
	h.base = in.int64()
	size := int64(in.int32())
	if in.take(size); in.bad {
		return h, nil, nil, errors.New("it is cut short")
	}
	batch := data[:lengthEnd+size]
	if len(batch) > formatAt && batch[formatAt] != batchFormat {
		return h, nil, nil, fmt.Errorf("it has message format %d, and only format 2 (Kafka 0.11 on) can be read", batch[formatAt])
	}
	if len(batch) < headerBytes || binary.BigEndian.Uint32(batch[crcAt:]) != crc32.Checksum(batch[crcEnd:], castagnoli) {
		return h, nil, nil, errors.New("its checksum is wrong")
	}
	fields := cursor{rest: batch[crcEnd:]}
	h.attributes = fields.int16()
	h.last = h.base + int64(fields.int32())
	h.baseTime, h.newestTime = fields.int64(), fields.int64()
	h.producer = fields.int64()
	fields.take(2 + 4) // producer epoch, base sequence
	h.count = fields.int32()
	if h.base < 0 || h.last < h.base || h.last+1 < 0 || h.count < 0 {
		return h, nil, nil, errMalformed
	}
	return h, fields.rest, in.rest, nil
}

func (d *chunkDecoder) decodeMarker(h batchHeader, payload []byte) error {
	payload, err := inflate(h.attributes&codecBits, payload, maxInflatedBytes)
	if err != nil {
		return err
	}
	var marker Record
	if !decodeRecord(&cursor{rest: payload}, &h, &marker, &d.headers) || len(marker.Key) < 4 {
		return errMalformed
	}
	if binary.BigEndian.Uint16(marker.Key[2:]) == abortMarker { // after the key's version
		delete(d.aborting, h.producer)
	}
	return nil
}

func (d *chunkDecoder) decodeRecords(h batchHeader, payload []byte) error {
	payload, err := inflate(h.attributes&codecBits, payload, maxInflatedBytes)
	if err != nil {
		return err
	}
	if int(h.count) > len(payload)/smallestRecord {
		return errMalformed
	}
	d.size += len(payload) + int(h.count)*recordBytes
	in, previous := cursor{rest: payload}, h.base-1
	for range h.count {
		record := &d.record
		if !decodeRecord(&in, &h, record, &d.headers) || record.Offset <= previous || record.Offset > h.last {
			return errMalformed
		}
		previous = record.Offset
		if record.Offset >= d.next { // a fetch starts at a batch, not at the offset asked for
			d.visited++
			d.visit(record)
		}
	}
	if len(in.rest) > 0 {
		return errMalformed
	}
	return nil
}

// decodeRecord and decodeBody keep their place in a local variable, which is twice as quick as a cursor.
func decodeRecord(batch *cursor, h *batchHeader, record *Record, headers *headerArena) (ok bool) {
	length, start := varintAt(batch.rest, 0)
	if length < 1 || length > int64(len(batch.rest)-start) {
		return false
	}
	data := batch.rest[:start+int(length)]
	batch.rest = batch.rest[len(data):]
	timeDelta, at := varintAt(data, start+1) // after the attributes
	offsetDelta, at := varintAt(data, at)
	if record.Offset, record.Time = h.base+offsetDelta, h.baseTime+timeDelta; h.attributes&appendTimeBit != 0 {
		record.Time = h.newestTime
	}
	return decodeBody(data, at, record, headers)
}

func decodeBody(data []byte, at int, record *Record, headers *headerArena) (ok bool) {
	record.Key, at = bytesAt(data, at)
	record.Value, at = bytesAt(data, at)
	if record.Headers = nil; at >= len(data) {
		return false
	}
	if at == len(data)-1 && data[at] == 0 {
		return true
	}
	in := cursor{rest: data[at:]}
	if n := in.count(in.varint()); n > 0 {
		record.Headers = headers.decode(&in, n)
	}
	return !in.bad && len(in.rest) == 0
}

// varintAt returns the number at data[at], and where the next begins. After a fault that is past the end.
func varintAt(data []byte, at int) (value int64, next int) {
	zigzag := uint64(0)
	for shift := 0; at < len(data) && shift < 64; shift += 7 {
		b := data[at]
		if zigzag, at = zigzag|uint64(b&0x7f)<<(shift&63), at+1; b < 0x80 {
			return int64(zigzag>>1) ^ -int64(zigzag&1), at
		}
	}
	return 0, len(data) + 1
}

// bytesAt is varintAt for a length and so many bytes, where -1 means nil.
func bytesAt(data []byte, at int) (value []byte, next int) {
	length, at := varintAt(data, at)
	if length == -1 {
		return nil, at
	}
	if length < 0 || length > int64(len(data)-at) {
		return nil, len(data) + 1
	}
	next = at + int(length)
	return data[at:next:next], next
}

// headerArena holds the headers of many records, and shares the names that
// repeat from one record to the next, so that headers cost no allocation each.
type headerArena struct {
	block    []Header
	previous []Header
}

func (a *headerArena) decode(in *cursor, n int) []Header {
	const blockLen = 512
	if cap(a.block)-len(a.block) < n {
		a.block = make([]Header, 0, blockLen)
	}
	start := len(a.block)
	for i := 0; i < n && !in.bad; i++ {
		name := in.varBytes()
		header := Header{Value: in.varBytes()}
		if i < len(a.previous) && a.previous[i].Key == string(name) {
			header.Key = a.previous[i].Key
		} else {
			header.Key = string(name)
		}
		a.block = append(a.block, header)
	}
	a.previous = slices.Clip(a.block[start:])
	return a.previous
}
