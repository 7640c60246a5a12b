package kafka

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"
)

// A record batch (format 2) starts with this header, big-endian:
//
//	 0 base offset   8    21 attributes         2    43 producer id     8
//	 8 length        4    23 last offset delta  4    51 producer epoch  2
//	12 leader epoch  4    27 base time          8    53 base sequence   4
//	16 format        1    35 newest time        8    57 records         4
//	17 CRC-32C       4
//
// The length and the CRC each cover all that follows them. A record is its
// length, an unused byte, its time and offset deltas, and then its body: key,
// value and headers.
const (
	lengthEnd   = 12
	formatAt    = 16
	crcAt       = 17
	crcEnd      = 21
	headerBytes = 61

	batchFormat = 2

	codecBits        = 0x07
	appendTimeBit    = 0x08
	transactionalBit = 0x10
	controlBit       = 0x20

	// recordOverhead is the most that frame adds to a body.
	recordOverhead = 2 + 2*binary.MaxVarintLen32
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is one Kafka record.
type Record struct {
	Offset  int64
	Time    int64  // milliseconds since 1970
	Key     []byte // may be nil
	Value   []byte // nil is a tombstone
	Headers []Header
}

// Header is one header of a record.
type Header struct {
	Key   string
	Value []byte
}

// Batch collects records for one partition, in wire form. The zero value is
// empty, and a Batch that is Reset and refilled does not allocate.
type Batch struct {
	bodies []byte
	ends   []int // of each record's body
}

// Add appends a copy of a record. A nil value is a tombstone.
func (b *Batch) Add(key, value []byte, headers ...Header) {
	out := appendVarBytes(appendVarBytes(b.bodies, key), value)
	out = binary.AppendVarint(out, int64(len(headers)))
	for _, h := range headers {
		out = append(binary.AppendVarint(out, int64(len(h.Key))), h.Key...)
		out = appendVarBytes(out, h.Value)
	}
	b.bodies, b.ends = out, append(b.ends, len(out))
}

// Grow makes room for so many more records of a size.
func (b *Batch) Grow(records, size int) {
	b.bodies, b.ends = slices.Grow(b.bodies, records*size), slices.Grow(b.ends, records)
}

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.ends) }

// Size returns the bytes that the keys, values and headers take on the wire.
func (b *Batch) Size() int { return len(b.bodies) }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.bodies, b.ends = b.bodies[:0], b.ends[:0] }

// All yields the records, with their positions as Offset and no Time. They
// share the batch's memory.
func (b *Batch) All() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		var headers headerArena
		for i := range b.ends {
			record := Record{Offset: int64(i)}
			decodeBody(b.body(i), 0, &record, &headers)
			if !yield(record) {
				return
			}
		}
	}
}

func (b *Batch) start(i int) int {
	if i == 0 {
		return 0
	}
	return b.ends[i-1]
}

func (b *Batch) body(i int) []byte { return b.bodies[b.start(i):b.ends[i]] }

// framedSize bounds the size of a record batch of records [from, to).
func (b *Batch) framedSize(from, to int) int {
	return headerBytes + b.start(to) - b.start(from) + (to-from)*recordOverhead
}

// fit returns the end of the longest run that starts at from and stays within
// limit bytes. The run has at least one record.
func (b *Batch) fit(from, limit int) int {
	return from + 1 + sort.Search(b.Len()-from-1, func(more int) bool { return b.framedSize(from, from+2+more) > limit })
}

// A stamp is what a producer puts in a record batch's header.
type stamp struct {
	identity
	sequence      int32
	time          int64
	transactional bool
	compression   Compression
}

// frame appends records [from, to) to out as a Produce request carries
// them: a length, then one record batch.
func (b *Batch) frame(out []byte, from, to int, s stamp) []byte {
	var attributes uint16
	if s.transactional {
		attributes = transactionalBit
	}
	order := binary.BigEndian
	start := len(out)
	out = slices.Grow(out, 4+b.framedSize(from, to))[:start+4+crcEnd+2] // up to the attributes, filled in last
	out = order.AppendUint32(out, uint32(to-from-1))
	out = order.AppendUint64(out, uint64(s.time))
	out = order.AppendUint64(out, uint64(s.time))
	out = order.AppendUint64(out, uint64(s.id))
	out = order.AppendUint16(out, uint16(s.epoch))
	out = order.AppendUint32(out, uint32(s.sequence))
	out = order.AppendUint32(out, uint32(to-from))
	for i := from; i < to; i++ {
		body, delta := b.body(i), uint64(i-from)<<1
		out = binary.AppendVarint(out, int64(2+(bits.Len64(delta|1)+6)/7+len(body)))
		out = append(binary.AppendUvarint(append(out, 0, 0), delta), body...) // no attributes, no time delta
	}

	records := start + 4 + headerBytes
	size, codec := s.compression.shrink(out[records:])
	out = out[:records+size]

	batch := out[start+4:]
	order.PutUint16(batch[crcEnd:], attributes|uint16(codec))
	order.PutUint32(out[start:], uint32(len(batch)))
	order.PutUint64(batch, 0)
	order.PutUint32(batch[lengthEnd-4:], uint32(len(batch)-lengthEnd))
	order.PutUint32(batch[lengthEnd:], math.MaxUint32) // no leader epoch
	batch[formatAt] = batchFormat
	order.PutUint32(batch[crcAt:], crc32.Checksum(batch[crcEnd:], castagnoli))
	return out
}

func appendVarBytes(out, data []byte) []byte {
	if data == nil {
		return binary.AppendVarint(out, -1)
	}
	return append(binary.AppendVarint(out, int64(len(data))), data...)
}
