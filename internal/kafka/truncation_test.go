package kafka

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestLeaderEpochsFollowTheBatches(t *testing.T) {
	inEpoch := func(epoch uint32, base int64) []byte {
		batch := batchOf("a", "b").frame(nil, 0, 2, stamp{})[4:]
		binary.BigEndian.PutUint64(batch, uint64(base))
		binary.BigEndian.PutUint32(batch[lengthEnd:], epoch)
		return batch
	}
	// Compaction has emptied offsets 14 to 19, which epoch 5 may not reach.
	epochs := leaderEpochsOf(slices.Concat(inEpoch(5, 10), inEpoch(5, 12), inEpoch(7, 20)), Position{10, 3})
	for offset, want := range map[int64]int32{10: 3, 11: 5, 14: 5, 15: 7, 20: 7, 22: 7} {
		if got := epochs.At(offset); got != (Position{offset, want}) {
			t.Errorf("got %+v, want the epoch %d", got, want)
		}
	}
}

func TestAFetchNoticesAnotherLog(t *testing.T) {
	r, _ := watchedRig(t, 1)
	p := r.producer("")
	for range 2 { // offsets 0 to 2 in epoch 0, and 3 to 5 in epoch 1
		_, err := p.Send(r.ctx, r.part, batchOf("a", "b", "c"))
		check(t, errors.Join(err, r.fake.MoveTopicPartition(r.part.Topic, 0, 0)))
	}
	for from, diverged := range map[Position]int64{
		{3, 0}: 0, {4, 1}: 0, {4, NoLeaderEpoch}: 0,
		{4, 0}: 3, // regrown past the position
		{9, 0}: 3, // regrown, but not so far
		{4, 8}: 4, // restored from an older copy
	} {
		_, err := r.FetchBatches(r.ctx, r.part, from, 0, FetchBytes)
		cut, _ := errors.AsType[*TruncatedError](err)
		if diverged == 0 && err != nil || diverged > 0 && (cut == nil || *cut != TruncatedError{from.Offset, diverged}) {
			t.Errorf("from %+v: got %v", from, err)
		}
	}
	asked := r.onNext(kmsg.OffsetForLeaderEpoch, &r.silence)
	if _, err := r.FetchBatches(r.ctx, r.part, Position{1, 0}, 0, FetchBytes); err != nil || asked.Hits() > 0 {
		t.Errorf("a fetch within one epoch took %d more requests: %v", asked.Hits(), err)
	}
}
