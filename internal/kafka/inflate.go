package kafka

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/snappy"
	"github.com/segmentio/kafka-go/compress"
)

// maxInflatedBytes bounds the memory that one compressed batch can claim.
const maxInflatedBytes = 128 << 20

var errInflatesTooFar = errors.New("it inflates past the limit")

// inflate decompresses a batch's records, to at most limit bytes.
func inflate(codec int16, data []byte, limit int) (out []byte, err error) {
	compression := compress.Compression(codec)
	switch compression {
	case compress.None:
		return data, nil
	case compress.Snappy:
		out, err = inflateSnappy(data, limit)
	case compress.Gzip, compress.Lz4, compress.Zstd:
		out, err = inflateStream(compression.Codec(), data, limit)
	default:
		return nil, fmt.Errorf("unknown compression codec %d", codec)
	}
	if err != nil {
		return nil, fmt.Errorf("%v, up to %d bytes: %w", compression, limit, err)
	}
	return out, nil
}

func inflateStream(codec compress.Codec, data []byte, limit int) ([]byte, error) {
	reader := codec.NewReader(bytes.NewReader(data))
	out, err := io.ReadAll(io.LimitReader(reader, int64(limit)+1))
	_ = reader.Close() // returns it to a pool; reading has reported any fault
	if len(out) > limit {
		return nil, errInflatesTooFar
	}
	return out, err
}

// inflateSnappy reads one bare block, or the framed blocks that Java writes.
// kafka-go's reader would allocate whatever length a block claims.
func inflateSnappy(data []byte, limit int) (out []byte, err error) {
	const frameMagic, frameHeaderBytes = "\x82SNAPPY\x00", 16
	if !bytes.HasPrefix(data, []byte(frameMagic)) {
		return appendSnappyBlock(nil, data, limit)
	}
	in := cursor{rest: data}
	in.take(frameHeaderBytes)
	for len(in.rest) > 0 && err == nil {
		out, err = appendSnappyBlock(out, in.take(int64(in.int32())), limit)
	}
	if in.bad {
		return nil, errMalformed
	}
	return out, err
}

func appendSnappyBlock(out, block []byte, limit int) ([]byte, error) {
	size, err := snappy.DecodedLen(block)
	if err != nil {
		return nil, err
	}
	if size > limit-len(out) {
		return nil, errInflatesTooFar
	}
	out = append(out, make([]byte, size)...)
	_, err = snappy.Decode(out[len(out)-size:], block)
	return out, err
}
