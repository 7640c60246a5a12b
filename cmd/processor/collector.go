package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// leastHeadroom is the garbage, in bytes, that is always let pile up between collections.
	leastHeadroom = 64 << 20
	// leastPercent is the same as a share of the live heap.
	leastPercent = 5
	// mostPercent gives an empty heap that headroom, as the runtime takes it for 4 MB.
	mostPercent = 100 * leastHeadroom / (4 << 20)
)

// paceCollector keeps a large heap from doubling between collections, unless GOGC is set. The
// graph holds next to no pointers, so a collection is cheap whatever its size.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(collectorPercent(live[0].Value.Uint64()))
	// The next collection finds this unreachable, and so calls back.
	runtime.AddCleanup(new([32]byte), func(struct{}) { paceCollector() }, struct{}{})
}

func collectorPercent(liveBytes uint64) int {
	return int(min(max(100*leastHeadroom/max(liveBytes, 1), leastPercent), mostPercent))
}
