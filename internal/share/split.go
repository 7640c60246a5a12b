package share

import (
	"strconv"

	"github.com/cespare/xxhash/v2"
)

// Split is one shard's part in a graph that is spread over several. The vertices fall into a class
// for each shard, and each class has colours of its own, so only an edge within a class needs
// colouring (Bera, Chakrabarti and Ghosh, cited in docs/architecture.md).
// The zero value is a graph that is not split.
type Split struct{ Shard, Shards int }

// On reports whether the graph is split.
func (s Split) On() bool { return s.Shards > 0 }

// Class returns the shard that colours a vertex.
func (s Split) Class(id []byte) int { return Partition(id, max(s.Shards, 1)) }

// Colours reports whether this shard colours a vertex.
func (s Split) Colours(id []byte) bool { return !s.On() || s.Class(id) == s.Shard }

// Owner returns the shard that holds an edge. Its definition is part of the output format.
//
// An edge between two classes goes to any of the shards that are neither. A hub's own shard so gets
// only the 1/N of its edges that are within its class, and each other shard as many. Two shards
// leave no such choice, and halve those edges.
func (s Split) Owner(u, v []byte) int {
	a, b := s.Class(u), s.Class(v)
	if a == b {
		return a
	}
	const golden = 0x9e3779b97f4a7c15
	hash := int((xxhash.Sum64(u) + xxhash.Sum64(v)) * golden >> 33)
	if s.Shards == 2 {
		return hash % 2
	}
	owner := hash % (s.Shards - 2)
	for _, class := range [2]int{min(a, b), max(a, b)} {
		if owner >= class {
			owner++
		}
	}
	return owner
}

// Colour turns a colour within this shard's class into one that is proper in the whole graph.
func (s Split) Colour(local uint32) uint32 { return uint32(s.Shard) + uint32(max(s.Shards, 1))*local }

// Local undoes Colour.
func (s Split) Local(colour uint32) uint32 { return colour / uint32(max(s.Shards, 1)) }

// AppendClass appends what goes before the digits of an implicit colour.
func (s Split) AppendClass(dst []byte) []byte {
	if !s.On() {
		return dst
	}
	return append(strconv.AppendInt(dst, int64(s.Shard), 10), ':')
}
