package share

import "coppice/internal/event"

// A Sweep says which edges a copy of a vertex's deletion takes, in one shard. Its zero value is
// that of a deployment with one shard and no prefix. It is not safe for concurrent use.
type Sweep struct {
	// Shard, of Shards, reads each partition p with p mod Shards = Shard.
	Shard, Shards int
	// Prefix is what the ids have gained since their sender keyed them.
	Prefix event.Prefix

	key []byte
}

// Takes reports whether a copy takes the edge between u and v. It does if the edge's key belongs in
// the copy's partition, where the two are in order. It does too if the key belongs to another
// shard: such an edge came by a partitioner of its own, and no other copy would reach it.
func (s *Sweep) Takes(c event.Copy, u, v []byte) bool {
	if c.Count <= 1 {
		return true
	}
	s.key = event.AppendKey(s.key[:0], s.Prefix.Remove(u), s.Prefix.Remove(v))
	home := Partition(s.key, int(c.Count))
	return home == int(c.Index) || s.Shards > 1 && home%s.Shards != s.Shard
}
