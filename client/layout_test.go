package client

import (
	"strings"
	"testing"
)

func TestEachTupleHasANumberOfItsOwn(t *testing.T) {
	seen := map[int]bool{}
	for i := range uint32(20 * 20 * 20) {
		tuple := []uint32{i % 20, i / 20 % 20, i / 400}
		colour, err := (&layout{shards: 3}).colour(tuple)
		if err != nil || colour < 0 || seen[colour] {
			t.Fatalf("%v gives %d, %v", tuple, colour, err)
		}
		seen[colour] = true
		if alone, _ := (&layout{shards: 1}).colour([]uint32{i}); alone != int(i) {
			t.Fatalf("with one shard, %d became %d", i, alone)
		}
	}
}

func TestATupleThatOverflowsIsRefused(t *testing.T) {
	tuple := make([]uint32, 16)
	tuple[15] = 8
	if colour, err := (&layout{shards: 16}).colour(tuple); err == nil || !strings.Contains(err.Error(), "do not fit") {
		t.Errorf("got %d, %v", colour, err)
	}
}
