package kafka

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestEveryCodecIsWrittenAndRead(t *testing.T) {
	t.Parallel()
	r := anyRig(t)
	noise := make([]byte, 4*leastCompressed)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for _, name := range compressionNames {
		codec, err := ParseCompression(name)
		check(t, err)
		r.compression, r.part = codec, r.newTopic(nil)
		p, values := r.producer(name), numbered(12000, 100) // two batches, of many blocks
		r.commit(p, values...)
		r.commit(p, string(noise))
		r.wantValues(r.part, append(values, string(noise))...)

		for offset, want := range map[int64]Compression{0: codec, 11999: codec, 12001: Uncompressed} {
			stored, err := r.FetchBatches(r.ctx, r.part, Position{offset, NoLeaderEpoch}, 0, 1)
			check(t, err)
			if got := Compression(binary.BigEndian.Uint16(stored.got.batches[crcEnd:]) & codecBits); got != want {
				t.Errorf("with %v, offset %d is stored as %v", codec, offset, got)
			}
		}
	}
}
