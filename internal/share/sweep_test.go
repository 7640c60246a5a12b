package share

import (
	"strconv"
	"testing"

	"coppice/internal/event"
)

func TestEachEdgeIsTakenByTheCopyInItsPartition(t *testing.T) {
	const partitions, shards = 6, 2
	for i := range 200 {
		u, v := "hub", strconv.Itoa(i)
		home := Partition(event.AppendKey(nil, []byte(u), []byte(v)), partitions)
		for p := range partitions {
			sweep := Sweep{Shard: p % shards, Shards: shards, Prefix: event.Prefix{U: "a", V: "ab:"}}
			got := sweep.Takes(event.Copy{Index: uint16(p), Count: partitions}, []byte("a"+u), []byte("ab:"+v))
			if astray := home%shards != p%shards; got != (p == home || astray) {
				t.Fatalf("copy %d, and an edge of partition %d: got %v", p, home, got)
			}
		}
	}
}
