package client

import (
	"strconv"
	"strings"
	"testing"
)

func TestEachTupleHasANumberOfItsOwn(t *testing.T) {
	seen := map[int]bool{}
	for i := range 20 * 20 * 20 {
		tuple := []string{strconv.Itoa(i % 20), strconv.Itoa(i / 20 % 20), strconv.Itoa(i / 400)}
		colour, err := (&layout{shards: 3}).colour("v", tuple)
		if err != nil || colour < 0 || seen[colour] {
			t.Fatalf("%v gives %d, %v", tuple, colour, err)
		}
		seen[colour] = true
		if alone, _ := (&layout{shards: 1}).colour("v", []string{strconv.Itoa(i)}); alone != i {
			t.Fatalf("with one shard, %d became %d", i, alone)
		}
	}
}

func TestWhatIsNoIntIsRefused(t *testing.T) {
	for last, want := range map[string]string{"8": "do not fit", "red": "no colour"} {
		if colour, err := (&layout{shards: 16}).colour("v", append(make([]string, 15), last)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %d, %v", last, colour, err)
		}
	}
}
