package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// The garbage that may pile up between collections is as large as the live heap, within these bytes.
	leastHeadroom, mostHeadroom = 24 << 20, 64 << 20
	// leastPercent of the live heap may always pile up.
	leastPercent = 5
	// mostPercent gives an empty heap the least headroom, as the runtime takes it for 4 MB.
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
	headroom := min(max(liveBytes, leastHeadroom), mostHeadroom)
	return int(min(max(100*headroom/max(liveBytes, 1), leastPercent), mostPercent))
}
