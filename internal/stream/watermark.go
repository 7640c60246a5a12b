package stream

import (
	"math"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
)

// watermark works out the event time that the whole input has reached: that of the partition that
// is furthest behind. So an edge never expires while its renewal waits in another partition.
//
// A partition that has been read to its end, and has been quiet for a while, holds nothing back.
// Otherwise an empty one would stop the clock for good.
type watermark struct {
	quietAfter time.Duration
	partitions map[kafka.Partition]*progress
	// newest is the latest time in any partition.
	newest int64

	// reading is the partition whose events come now, and others the limit that the rest set.
	reading *progress
	others  int64
}

type progress struct {
	newest   int64
	caughtUp bool
	heard    time.Time
}

func newWatermark(quietAfter time.Duration, spans map[kafka.Partition]span, newest int64, now time.Time) *watermark {
	w := &watermark{quietAfter: quietAfter, partitions: map[kafka.Partition]*progress{}, newest: newest}
	for p, span := range spans {
		w.partitions[p] = &progress{newest: event.NoTime, caughtUp: span.from >= span.end, heard: now}
	}
	return w
}

// turnTo says which partition the next events come from.
func (w *watermark) turnTo(p kafka.Partition, now time.Time) {
	if w.partitions[p] == nil {
		w.partitions[p] = &progress{newest: event.NoTime}
	}
	w.reading = w.partitions[p]
	w.reading.caughtUp, w.reading.heard = false, now
	w.others = w.limit(w.reading, now)
}

// reached says whether a partition has now been read to its end.
func (w *watermark) reached(p kafka.Partition, end bool) {
	if progress := w.partitions[p]; progress != nil {
		progress.caughtUp = end
	}
}

// after returns the clock once an event with this time has come.
func (w *watermark) after(time int64) int64 {
	w.reading.newest, w.newest = max(w.reading.newest, time), max(w.newest, time)
	return min(w.reading.newest, w.others)
}

// clock returns the clock between events.
func (w *watermark) clock(now time.Time) int64 { return min(w.newest, w.limit(nil, now)) }

func (w *watermark) limit(except *progress, now time.Time) int64 {
	limit := int64(math.MaxInt64)
	for _, p := range w.partitions {
		if p != except && (!p.caughtUp || now.Sub(p.heard) < w.quietAfter) {
			limit = min(limit, p.newest)
		}
	}
	return limit
}
