package kafka

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// Compression is a codec for what is produced, numbered as in a record batch.
type Compression uint16

// The codecs that Kafka knows.
const (
	Uncompressed Compression = iota
	Gzip
	Snappy
	Lz4
	Zstd
)

var compressionNames = []string{"none", "gzip", "snappy", "lz4", "zstd"}

// ParseCompression takes a codec's name, as in Kafka's compression.type.
func ParseCompression(name string) (Compression, error) {
	i := slices.Index(compressionNames, strings.ToLower(name))
	if i < 0 {
		return 0, fmt.Errorf("must be none, gzip, snappy, lz4 or zstd, not %q", name)
	}
	return Compression(i), nil
}

func (c Compression) String() string { return compressionNames[c] }

// leastCompressed is the size under which a codec's set-up, here and in the broker, outweighs its gain.
const leastCompressed = 512

// A compressor keeps the codecs' tables between batches. Each is at its fastest level, as a commit waits for it.
type compressor struct {
	out  bytes.Buffer
	gzip *gzip.Writer
	lz4  *lz4.Writer
	zstd *zstd.Encoder
}

var compressors = sync.Pool{New: func() any { return new(compressor) }}

// shrink compresses records in place, and returns their new length and the codec that they are in.
// Records that would not get smaller stay as they are, so no batch outgrows its estimate.
func (c Compression) shrink(records []byte) (int, Compression) {
	if c == Uncompressed || len(records) < leastCompressed {
		return len(records), Uncompressed
	}
	z := compressors.Get().(*compressor)
	defer compressors.Put(z)
	if packed := z.compress(c, records); len(packed) < len(records) {
		return copy(records, packed), c
	}
	return len(records), Uncompressed
}

// compress cannot fail: the options are constant, and the output goes to memory.
func (z *compressor) compress(c Compression, records []byte) []byte {
	z.out.Reset()
	z.out.Grow(s2.MaxEncodedLen(len(records)))
	switch c {
	case Snappy:
		return s2.EncodeSnappy(z.out.AvailableBuffer(), records) // a bare block, as librdkafka writes
	case Zstd:
		if z.zstd == nil {
			z.zstd, _ = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
				zstd.WithWindowSize(128<<10), zstd.WithEncoderCRC(false))
		}
		return z.zstd.EncodeAll(records, z.out.AvailableBuffer())
	case Lz4:
		if z.lz4 == nil {
			z.lz4 = lz4.NewWriter(nil)
			_ = z.lz4.Apply(lz4.BlockSizeOption(lz4.Block64Kb), lz4.ChecksumOption(false))
		}
		z.lz4.Reset(&z.out)
		_, _ = z.lz4.Write(records)
		_ = z.lz4.Close()
	default:
		if z.gzip == nil {
			z.gzip, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed)
		}
		z.gzip.Reset(&z.out)
		_, _ = z.gzip.Write(records)
		_ = z.gzip.Close()
	}
	return z.out.Bytes()
}
