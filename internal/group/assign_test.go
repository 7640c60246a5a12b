package group

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

// Members come and go at random, and each offers the plan that it was last given.
func TestShardsStayEvenCoveredAndInPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for shards := 1; shards <= 9; shards++ {
		offers := map[string]offer{}
		for generation := range int32(200) {
			member := strconv.Itoa(random.IntN(7))
			left, known := offers[member]
			if known && len(offers) > 1 {
				delete(offers, member)
			} else if left = (offer{}); !known {
				offers[member] = offer{Address: "at " + member}
			}
			plans := assign(offers, shards)
			checkPlans(t, plans, shards)
			moved := 0
			for member, p := range plans {
				before := offers[member]
				for _, shard := range p.Hold {
					if !slices.Contains(before.Hold, shard) {
						moved++
					}
				}
				offers[member] = offer{Address: p.Address, Hold: p.Hold, Follow: p.Follow, Generation: generation + 1}
			}
			least := len(left.Hold)
			if !known {
				least = shards / len(offers)
			}
			if moved != least {
				t.Fatalf("%d shards moved where %d had to: %+v", moved, least, plans)
			}
		}
	}
}

func checkPlans(t *testing.T, plans map[string]plan, shards int) {
	t.Helper()
	var held []int
	followed := map[int]bool{}
	for _, p := range plans {
		held = append(held, p.Hold...)
		if extra := len(p.Hold) - shards/len(plans); extra < 0 || extra > 1 || (len(p.Hold) == 0) == (len(p.Follow) == 0) {
			t.Fatalf("a member's share is uneven, or it is idle or in both roles: %+v", plans)
		}
		for _, shard := range p.Hold {
			if p.Holders[shard] != p.Address {
				t.Fatalf("shard %d is said to be at %q: %+v", shard, p.Holders[shard], plans)
			}
		}
		for _, shard := range p.Follow {
			followed[shard] = true
		}
	}
	slices.Sort(held)
	if len(held) != shards || len(slices.Compact(held)) != shards || len(plans) > shards && len(followed) != shards {
		t.Fatalf("held %v and followed %v of %d shards", held, slices.Sorted(maps.Keys(followed)), shards)
	}
}

func TestTheLaterClaimAndTheFollowerWin(t *testing.T) {
	for name, offers := range map[string]map[string]offer{
		"a frozen holder": {"a": {Hold: []int{0}}, "z": {Hold: []int{0}, Generation: 4}},
		"a new process":   {"a": {}, "z": {Follow: []int{0}}},
	} {
		if plans := assign(offers, 1); len(plans["z"].Hold) != 1 {
			t.Errorf("%s took the shard: %+v", name, plans)
		}
	}
}
