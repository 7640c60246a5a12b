package share

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
)

func shares(s Split, edges int, ends func(i int) (u, v string)) (least, most float64) {
	counts := make([]int, s.Shards)
	for i := range edges {
		u, v := ends(i)
		counts[s.Owner([]byte(u), []byte(v))]++
	}
	even := float64(edges) / float64(s.Shards)
	return float64(slices.Min(counts)) / even, float64(slices.Max(counts)) / even
}

func TestShardsHoldEqualShares(t *testing.T) {
	star := func(i int) (u, v string) { return "hub", strconv.Itoa(i) }
	grid := func(i int) (u, v string) { return strconv.Itoa(i / 2), strconv.Itoa(i/2 + 1 + i%2*199) }
	for _, shards := range []int{2, 3, 4, 8, 16} {
		if least, most := shares(Split{Shards: shards}, 40_000, grid); least < 0.9 || most > 1.1 {
			t.Errorf("%d shards hold from %.2f to %.2f of their share of a grid", shards, least, most)
		}
		// With two, half of a star is in its hub's class, and the rest is halved.
		if least, most := shares(Split{Shards: shards}, 40_000, star); shards > 2 && (least < 0.9 || most > 1.1) || most > 1.55 {
			t.Errorf("%d shards hold from %.2f to %.2f of their share of a star", shards, least, most)
		}
	}
}

func TestOwnersAreTheSameForEver(t *testing.T) {
	var owners []int
	for _, shards := range []int{2, 5} {
		s := Split{Shards: shards}
		for i := range 12 {
			u, v := []byte("alice"), []byte(strconv.Itoa(i))
			if s.Owner(u, v) != s.Owner(v, u) || s.Class(u) == s.Class(v) && s.Owner(u, v) != s.Class(u) {
				t.Errorf("the edge to %d belongs to shard %d of %d", i, s.Owner(u, v), shards)
			}
			owners = append(owners, s.Owner(u, v))
		}
	}
	if got := fmt.Sprint(owners); got != "[1 1 1 1 1 1 0 1 1 1 0 1 3 4 0 1 0 1 2 4 1 0 3 0]" {
		t.Errorf("owners are %s, and stored deployments rest on the earlier ones", got)
	}
}
