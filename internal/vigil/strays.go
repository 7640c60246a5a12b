package vigil

import (
	"context"
	"slices"
	"sync"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/output"
)

const (
	keptStrays = 256
	// The wait before a search doubles while deletes keep missing, as they do on many sound streams.
	firstSearchWait, longestSearchWait = 500 * time.Millisecond, 10 * time.Minute
	// searchesOfEach gives the other shards time to publish an insert that came just before.
	searchesOfEach = 4
	// restPerSearch keeps the searches to a small share of the time, however large the graph.
	restPerSearch = 50
)

// strays holds the keys of the latest deletes that found no edge in this shard. If another shard
// has published such an edge, the delete went astray.
type strays struct {
	noted chan struct{}

	mu   sync.Mutex
	keys []string
}

func (s *strays) note(keys []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.keys = append(s.keys, keys...)
	s.keys = slices.Delete(s.keys, 0, max(len(s.keys)-keptStrays, 0))
	select {
	case s.noted <- struct{}{}:
	default:
	}
}

// unfound returns a map with false for each key.
func (s *strays) unfound() map[string]bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	keys := make(map[string]bool, len(s.keys))
	for _, key := range s.keys {
		keys[key] = false
	}
	return keys
}

func (v *Vigil) followStrays(ctx context.Context) {
	pause, rest := firstSearchWait, time.Duration(0)
	for left := 0; ; left-- {
		if left == 0 || len(v.strays.noted) > 0 {
			select {
			case <-v.strays.noted:
			case <-ctx.Done():
				return
			}
			if left == 0 {
				pause = firstSearchWait
			}
			left = searchesOfEach
		}
		if !wait(ctx, max(pause, rest)) {
			return
		}
		began := time.Now()
		if v.SearchShards(ctx) {
			return
		}
		pause, rest = min(2*pause, longestSearchWait), restPerSearch*time.Since(began)
	}
}

// SearchShards reads the other shards' edges for those that deletes have missed here, and reports
// whether it has found one. It reads nothing if no delete has missed.
func (v *Vigil) SearchShards(ctx context.Context) (found bool) {
	for shard := range v.Shards {
		if shard == v.Shard {
			continue
		}
		if key := v.findAny(ctx, kafka.Partition{Topic: v.own(output.Orientation).Topic, Index: shard}); key != "" {
			v.warnings.Keep(output.Warning{
				Kind: edgesInTwoShards, Grave: true,
				Problem: "a delete found no edge in its shard while another shard holds that edge, which therefore stays",
				Remedy: "have every producer key by edge with Java's partitioner (partitioner=murmur2_random in librdkafka), add no partitions, " +
					"and send the graph again under another --name" + orDismiss,
			}, "edge", key, "held_by_shard", shard)
			return true
		}
	}
	return false
}

// findAny returns the key of a stray delete whose edge a partition of the orientation holds, or "".
func (v *Vigil) findAny(ctx context.Context, p kafka.Partition) string {
	held := v.strays.unfound()
	if len(held) == 0 {
		return ""
	}
	first, end, err := v.client.Bounds(ctx, p)
	if err != nil {
		return ""
	}
	for chunk, err := range v.client.Scan(ctx, p, first, end) {
		if err != nil {
			return ""
		}
		for _, r := range chunk.Records {
			if _, stray := held[string(r.Key)]; stray {
				held[string(r.Key)] = r.Value != nil
			}
		}
	}
	for key, there := range held {
		if there {
			return key
		}
	}
	return ""
}
