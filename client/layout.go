package client

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"coppice/internal/output"
)

// A layout is how a deployment spreads the graph over its shards. Each input partition feeds one
// shard, which colours its own edges, so a vertex's colour is the tuple of its colours in all shards.
type layout struct{ shards int }

func layoutOf(s *output.Summary) *layout { return &layout{shards: max(s.Shards, 1)} }

// reads reports whether a shard takes events from an input partition.
func (l *layout) reads(shard, partition int) bool { return partition%l.shards == shard }

// colour makes one number of a vertex's colours by shard, where it has 0 in a shard that lacks it.
// Bit b of shard s becomes bit b × shards + s: other tuples give other numbers, whatever their size.
func (l *layout) colour(tuple []uint32) (colour int, err error) {
	for shard, part := range tuple {
		for ; part != 0; part &= part - 1 {
			place := bits.TrailingZeros32(part)*l.shards + shard
			if place >= strconv.IntSize-1 {
				return 0, fmt.Errorf("its colours in the %d shards, %v, do not fit in one int: read each shard's hash in Redis instead", l.shards, tuple)
			}
			colour |= 1 << place
		}
	}
	return colour, nil
}

// implicit makes one string of a vertex's implicit colours by shard, where it has "" in a shard that lacks it.
func (l *layout) implicit(tuple []string) string { return strings.Join(tuple, ",") }
