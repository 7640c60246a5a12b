package stream

import (
	"testing"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

func TestTheClockFollowsThePartitionThatIsFurthestBehind(t *testing.T) {
	ahead, behind, empty := kafka.Partition{Index: 0}, kafka.Partition{Index: 1}, kafka.Partition{Index: 2}
	now := time.Unix(0, 0)
	w := newWatermark(time.Second, map[kafka.Partition]span{ahead: {0, 1}, behind: {0, 2}, empty: {}}, event.NoTime, now)
	want := func(when string, got, want int64) {
		t.Helper()
		if got != want {
			t.Errorf("%s: the clock is %d, want %d", when, got, want)
		}
	}
	now = now.Add(time.Hour)
	w.turnTo(ahead, now)
	want("with a partition unread", w.after(900), event.NoTime)
	w.reached(ahead, true)
	w.turnTo(behind, now)
	want("with an empty partition long quiet", w.after(5), 5)
	w.reached(behind, false)
	want("however long a backlog waits", w.clock(now.Add(time.Hour)), 5)
	w.reached(behind, true)
	want("just after the backlog's end", w.clock(now), 5)
	want("once all are quiet", w.clock(now.Add(time.Second)), 900)
}
