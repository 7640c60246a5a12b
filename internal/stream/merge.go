package stream

import (
	"context"
	"log/slog"
	"math"
	"slices"
	"sort"
	"time"

	"coppice/internal/kafka"
)

const (
	// laneBlocks is how many blocks of a partition may be held: one to merge, and one fetched ahead.
	laneBlocks = 2
	// staleAfter is how long a partition that was read to its end is trusted to have stayed so,
	// when its reader has had to wait.
	staleAfter = 20 * time.Millisecond
	// mergePatience is how long a partition that cannot be read holds up the others.
	mergePatience = 10 * time.Second
)

// run is a stretch of one block.
type run struct {
	*block
	items []item
	// next is the partition's position after it.
	next int64
}

// merger orders the partitions' records by their timestamps, keeping each partition's own order.
// Like Kafka Streams, it waits for a partition that is known to hold more, and never for an idle one.
type merger struct {
	arrivals chan arrival
	log      *slog.Logger

	ready   []*lane        // those that hold a block, the earliest first
	awaited map[*lane]bool // those that hold none, but have more to read
	// If the input is finite, unfinished counts the lanes whose last block has yet to arrive.
	finite     bool
	unfinished int
}

// lane is the merger's end of one partition's reader.
type lane struct {
	partition kafka.Partition
	// credits holds a value for each block that the reader may send. It is true if the merger must
	// know at once whether there is more.
	credits chan bool

	blocks   []*block
	merged   int // items of the first block
	fetched  time.Time
	behind   bool
	finished bool
}

type arrival struct {
	lane    *lane
	block   *block
	fetched time.Time
	last    bool
}

func newMerger(finite bool, log *slog.Logger) *merger {
	return &merger{arrivals: make(chan arrival, 64), log: log, awaited: map[*lane]bool{}, finite: finite}
}

func newLane(p kafka.Partition) *lane {
	l := &lane{partition: p, credits: make(chan bool, laneBlocks)}
	for range laneBlocks {
		l.credits <- false
	}
	return l
}

// expect returns the lane of a partition that is there before the merger runs.
func (m *merger) expect(p kafka.Partition, behind bool) *lane {
	l := newLane(p)
	if m.unfinished++; behind {
		m.awaited[l] = true
	}
	return l
}

func (m *merger) run(ctx context.Context, out chan<- []run) error {
	for !m.finite || m.unfinished > 0 || len(m.ready) > 0 {
		if err := m.await(ctx); err != nil {
			return err
		}
		if runs := m.merge(time.Now()); len(runs) > 0 {
			if err := send(ctx, out, runs); err != nil {
				return err
			}
		}
	}
	return nil
}

// await takes in all that has arrived, and waits until something can be merged.
func (m *merger) await(ctx context.Context) error {
	var overdue <-chan time.Time
	for len(m.arrivals) > 0 || len(m.ready) == 0 || len(m.awaited) > 0 {
		if overdue == nil && len(m.ready) > 0 && len(m.awaited) > 0 {
			overdue = time.After(mergePatience)
		}
		select {
		case a := <-m.arrivals:
			m.accept(a)
		case <-overdue:
			for l := range m.awaited {
				m.log.Warn("a partition cannot be read, so the others go on without it, out of time order", "partition", l.partition)
			}
			clear(m.awaited)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (m *merger) accept(a arrival) {
	l := a.lane
	l.blocks, l.fetched, l.behind = append(l.blocks, a.block), a.fetched, a.block.next < a.block.end && !a.last
	if delete(m.awaited, l); len(l.blocks) == 1 {
		m.enqueue(l)
	}
	if a.last {
		m.unfinished, l.finished = m.unfinished-1, true
	}
}

// merge returns the runs up to the first end of a block, after which an arrival may come first.
func (m *merger) merge(now time.Time) (runs []run) {
	for {
		l, limit := m.ready[0], int64(math.MaxInt64)
		if m.ready = slices.Delete(m.ready, 0, 1); len(m.ready) > 0 {
			limit = m.ready[0].time()
		}
		b, from := l.blocks[0], l.merged
		for l.merged < len(b.items) && b.items[l.merged].recordTime <= limit {
			l.merged++
		}
		if l.merged < len(b.items) {
			runs = append(runs, run{b, b.items[from:l.merged], b.items[l.merged].offset})
			m.enqueue(l)
			continue
		}
		if b.next != b.from {
			runs = append(runs, run{b, b.items[from:], b.next})
		}
		m.finishBlock(l, now)
		return runs
	}
}

func (m *merger) finishBlock(l *lane, now time.Time) {
	if !l.finished {
		stale := len(l.blocks) == laneBlocks && now.Sub(l.fetched) > staleAfter
		l.behind = l.behind || stale
		l.credits <- stale
	}
	if l.blocks, l.merged = slices.Delete(l.blocks, 0, 1), 0; len(l.blocks) > 0 {
		m.enqueue(l)
	} else if l.behind {
		m.awaited[l] = true
	}
}

func (m *merger) enqueue(l *lane) {
	t := l.time()
	m.ready = slices.Insert(m.ready, sort.Search(len(m.ready), func(i int) bool { return m.ready[i].time() > t }), l)
}

// time returns the timestamp of the lane's next record. A block with none goes first.
func (l *lane) time() int64 {
	if items := l.blocks[0].items; l.merged < len(items) {
		return items[l.merged].recordTime
	}
	return math.MinInt64
}
