package group

import (
	"maps"
	"slices"
)

// offer is what a member tells the leader. Offers and plans pass between releases during an
// upgrade, so their fields may only be added to.
type offer struct {
	Address string `json:"address"`
	// Hold and Follow are the member's plan in Generation, which is 0 after an eviction.
	Hold       []int `json:"hold"`
	Follow     []int `json:"follow"`
	Generation int32 `json:"generation"`
}

// plan is what the leader tells a member.
type plan struct {
	Hold   []int `json:"hold"`
	Follow []int `json:"follow"`
	// Address is the member's own, as the leader knew it.
	Address string `json:"address"`
	// Holders has the address of each shard's holder.
	Holders []string `json:"holders"`
}

// assign spreads the shards evenly, and moves as few as it can. A shard that must move goes to a
// member that follows it, if one has room. Members that are left with none follow all between them.
func assign(offers map[string]offer, shards int) map[string]plan {
	a := assignment{
		offers: offers, members: slices.Sorted(maps.Keys(offers)), holder: make([]string, shards), load: map[string]int{},
		share: shards / len(offers), extra: shards % len(offers),
	}
	for shard := range shards {
		a.give(shard, a.claimant(shard))
	}
	for shard := range shards {
		for _, member := range a.members {
			if slices.Contains(offers[member].Follow, shard) {
				a.give(shard, member)
			}
		}
	}
	for shard := range shards {
		a.give(shard, slices.MinFunc(a.members, func(x, y string) int { return a.load[x] - a.load[y] }))
	}
	return a.plans()
}

type assignment struct {
	offers  map[string]offer
	members []string
	holder  []string
	load    map[string]int
	// Each member gets share shards, and extra of them one more.
	share, extra int
}

// claimant returns the member that held a shard last, or "". A member that was frozen may still
// believe that it holds a shard which has passed on.
func (a *assignment) claimant(shard int) (last string) {
	for _, member := range a.members {
		if o := a.offers[member]; slices.Contains(o.Hold, shard) && (last == "" || o.Generation > a.offers[last].Generation) {
			last = member
		}
	}
	return last
}

// give hands a shard to a member, if the shard is free and the member has room.
func (a *assignment) give(shard int, member string) {
	load := a.load[member]
	if member == "" || a.holder[shard] != "" || load > a.share || load == a.share && a.extra == 0 {
		return
	}
	if load == a.share {
		a.extra--
	}
	a.holder[shard], a.load[member] = member, load+1
}

func (a *assignment) plans() map[string]plan {
	holders := make([]string, len(a.holder))
	for shard, member := range a.holder {
		holders[shard] = a.offers[member].Address
	}
	idle := slices.DeleteFunc(slices.Clone(a.members), func(member string) bool { return a.load[member] > 0 })
	plans := map[string]plan{}
	for _, member := range a.members {
		p, standby := plan{Address: a.offers[member].Address, Holders: holders}, slices.Index(idle, member)
		for shard, holder := range a.holder {
			if holder == member {
				p.Hold = append(p.Hold, shard)
			} else if standby >= 0 && shard%len(idle) == standby%len(a.holder) {
				p.Follow = append(p.Follow, shard)
			}
		}
		plans[member] = p
	}
	return plans
}
