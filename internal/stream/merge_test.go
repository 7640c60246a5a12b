package stream

import (
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"coppice/internal/kafka"
)

// blockOf returns a block with a record at each time, of a partition that has more records if end is beyond them.
func blockOf(l *lane, from, end int64, times ...int64) arrival {
	b := &block{partition: l.partition, from: from, next: from + int64(len(times)), end: end}
	for i, t := range times {
		b.items = append(b.items, item{offset: from + int64(i), recordTime: t})
	}
	return arrival{lane: l, block: b, fetched: time.Now()}
}

// merging runs a merger in a bubble, and returns what gives the times that it has passed on since.
func merging(t *testing.T, m *merger) (out chan []run, passed func() []int64) {
	out = make(chan []run)
	go func() { _ = m.run(t.Context(), out) }()
	return out, func() (times []int64) {
		for synctest.Wait(); ; synctest.Wait() {
			select {
			case runs := <-out:
				for _, r := range runs {
					for _, i := range r.items {
						times = append(times, i.recordTime)
					}
				}
			default:
				return times
			}
		}
	}
}

func TestABacklogComesOutInTimeOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const records = 500
		m, random := newMerger(true, slog.New(slog.DiscardHandler)), rand.New(rand.NewPCG(1, 1))
		var all []int64
		for p := range 7 {
			lane, times := m.expect(kafka.Partition{Index: p}, true), make([]int64, records)
			for i := range times {
				times[i] = random.Int64N(100 << p)
			}
			slices.Sort(times)
			all = append(all, times...)
			go func() {
				for from := 0; from < records; from += 5 * (p + 1) {
					<-lane.credits
					a := blockOf(lane, int64(from), records, times[from:min(from+5*(p+1), records)]...)
					a.last = a.block.next == records
					m.arrivals <- a
				}
			}()
		}
		slices.Sort(all)
		if _, passed := merging(t, m); !slices.Equal(passed(), all) {
			t.Error("the records are not all there, in order")
		}
	})
}

func TestOnlyAPartitionThatMayHoldMoreIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMerger(false, slog.New(slog.DiscardHandler))
		one, other := m.expect(kafka.Partition{Index: 0}, true), m.expect(kafka.Partition{Index: 1}, true)
		m.expect(kafka.Partition{Index: 2}, false) // idle throughout
		_, passed := merging(t, m)
		arrive := func(a arrival) (urgent bool) {
			urgent = <-a.lane.credits
			m.arrivals <- a
			synctest.Wait()
			return urgent
		}
		want := func(when string, times ...int64) {
			t.Helper()
			if got := passed(); !slices.Equal(got, times) {
				t.Fatalf("%s: got %v, want %v", when, got, times)
			}
		}
		arrive(blockOf(one, 0, 2, 5, 9))
		want("with a backlog unread")
		arrive(blockOf(other, 0, 3, 1, 7))
		want("with more of it to come", 1, 5, 7)
		time.Sleep(mergePatience + time.Second)
		want("once that cannot be read", 9)
		arrive(blockOf(other, 2, 3, 8))
		want("when it comes after all", 8)

		// The merger is held up, and with it a reader, which so misses the record at time 13.
		arrive(blockOf(other, 3, 4, 10))
		arrive(blockOf(one, 2, 3, 11))
		arrive(blockOf(one, 3, 4, 12))
		time.Sleep(time.Second)
		arrive(blockOf(other, 4, 5, 14))
		want("after a reader has had to wait", 10, 11, 12)
		if !arrive(blockOf(one, 4, 5, 13)) {
			t.Error("its fetch may wait at the broker")
		}
		want("once it has looked again", 13, 14)
	})
}
