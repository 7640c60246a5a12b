package stream

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"coppice/internal/kafka"
)

// allTapBytes is shared among the partitions' taps. A shard that lags further reads for itself.
const allTapBytes, leastTapBytes = 96 << 20, 256 << 10

// taps lets the shards of one process share each fetch and its decoding, under --split graph.
type taps struct{ byPartition sync.Map }

// tap holds the blocks of one partition that some shard has fetched, and another has yet to read.
type tap struct {
	mu sync.Mutex
	// readers has the offset that each last asked for.
	readers map[*source]int64
	kept    []dealt // the oldest first
	bytes   int
	flights []*flight
	// decoders are idle, each at the offset that it would go on from.
	decoders map[int64]*blockDecoder
	end      int64 // as last seen
}

type dealt struct {
	*block
	owners  []uint16
	fetched time.Time
}

// flight is a fetch under way.
type flight struct {
	request
	landed chan struct{}
}

// open returns a shard's way to fetch its part of a partition.
func (ts *taps) open(s *source, p kafka.Partition) (fetch fetcher, done func()) {
	stored, _ := ts.byPartition.LoadOrStore(p, &tap{readers: map[*source]int64{}, decoders: map[int64]*blockDecoder{}})
	t := stored.(*tap)
	fetch = func(ctx context.Context, r request) (*block, error) {
		d, err := t.fetch(ctx, s, r)
		if err != nil {
			return nil, err
		}
		s.sawEnd(p, d.end)
		return d.hand(d.owners, s.config.split(), r.span, s.config.Rules.Window > 0), nil
	}
	return fetch, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.readers, s)
		t.trim(math.MaxInt)
	}
}

// fetch returns a block that holds the offset asked for, or is empty.
func (t *tap) fetch(ctx context.Context, s *source, r request) (dealt, error) {
	t.mu.Lock()
	t.readers[s] = r.from
	t.trim(max(allTapBytes/max(len(s.spans), 1), leastTapBytes))
	for {
		if i := slices.IndexFunc(t.kept, r.servedBy); i >= 0 {
			defer t.mu.Unlock()
			return t.kept[i], nil
		}
		// A fetch at the end may wait for records, which an urgent reader cannot.
		i := slices.IndexFunc(t.flights, func(f *flight) bool { return f.from == r.from && (!r.urgent || f.urgent || r.from < t.end) })
		if i < 0 {
			return t.fly(ctx, s, r)
		}
		landed := t.flights[i].landed
		t.mu.Unlock()
		if _, err := receive(ctx, landed); err != nil {
			return dealt{}, err
		}
		t.mu.Lock()
	}
}

// servedBy refuses a block of another history, and one whose claim to reach the end has grown
// stale: the merge would go on without the partition's later records.
func (r request) servedBy(d dealt) bool {
	return d.from <= r.from && r.from < d.next &&
		(r.epoch == kafka.NoLeaderEpoch || d.epochs.At(r.from).LeaderEpoch == r.epoch) &&
		(d.next < d.end || time.Since(d.fetched) < staleAfter)
}

// fly fetches for all. It is called with the lock, and releases it.
func (t *tap) fly(ctx context.Context, s *source, r request) (dealt, error) {
	f, decoder := &flight{r, make(chan struct{})}, t.decoders[r.from]
	t.flights = append(t.flights, f)
	delete(t.decoders, r.from)
	t.mu.Unlock()

	if r.end = math.MaxInt64; decoder == nil {
		decoder = newBlockDecoder(s.config, r.from)
	}
	b, err := s.fetch(ctx, decoder, r)
	d := dealt{block: b, fetched: time.Now()}
	if err == nil {
		d.owners = b.deal(s.config.split())
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	defer close(f.landed)
	t.flights = slices.DeleteFunc(t.flights, func(other *flight) bool { return other == f })
	if err == nil && b.epochs != nil { // each shard must hear of a gap itself
		t.keep(d, decoder)
	}
	return d, err
}

func (t *tap) keep(d dealt, decoder *blockDecoder) {
	t.decoders[d.next], t.end = decoder, d.end
	for i, older := range t.kept {
		if older.next == older.end && older.end < d.end {
			grown := *older.block
			grown.end, t.kept[i].block = d.end, &grown
		}
	}
	if d.next > d.from {
		t.kept, t.bytes = append(t.kept, d), t.bytes+d.size
	}
}

// trim drops what every reader has passed, and then the oldest blocks beyond a limit, but for two.
func (t *tap) trim(limit int) {
	slowest, left := int64(math.MaxInt64), len(t.kept)
	for _, from := range t.readers {
		slowest = min(slowest, from)
	}
	t.kept = slices.DeleteFunc(t.kept, func(d dealt) bool {
		drop := d.next <= slowest || t.bytes > limit && left > laneBlocks
		if drop {
			t.bytes, left = t.bytes-d.size, left-1
		}
		return drop
	})
	maps.DeleteFunc(t.decoders, func(at int64, _ *blockDecoder) bool { return at < slowest })
}
