package client

import (
	"cmp"
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/share"
)

// A layout is how a deployment spreads the graph over its shards. Its methods take what each shard
// has for a vertex, which is "" in a shard that has nothing.
//
// By default each input partition feeds one shard, which colours its own edges, so a vertex's colour
// is the tuple of its colours in all shards. In a split graph, only the shard of its class colours it,
// and only while it has a neighbour in that class. Redis then does not show whether a vertex exists.
type layout struct {
	shards int
	split  bool
}

func layoutOf(s *output.Summary) *layout {
	return &layout{shards: max(s.Shards, 1), split: s.Split == output.SplitGraph && s.Shards > 1}
}

// reads reports whether a shard takes events from an input partition.
func (l *layout) reads(shard, partition int) bool { return l.split || partition%l.shards == shard }

func (l *layout) class(vertex string) int { return share.Split{Shards: l.shards}.Class([]byte(vertex)) }

// colours reports whether a shard has an implicit colour for a vertex, given its published colour there.
func (l *layout) colours(shard int, vertex, published string) bool {
	return published != "" || l.split && l.class(vertex) == shard && event.CheckID([]byte(vertex)) == nil
}

// exists reports whether a vertex has a colour.
func (l *layout) exists(byShard []string) bool { return l.split || cmp.Or(byShard...) != "" }

// colour makes one number of a vertex's colours. In a tuple, bit b of shard s becomes bit
// b × shards + s: other tuples give other numbers, whatever their size.
func (l *layout) colour(vertex string, byShard []string) (colour int, err error) {
	if l.split {
		class := l.class(vertex)
		finished, err := parseColour(byShard[class], class)
		return int(finished), err
	}
	for shard, text := range byShard {
		part, err := parseColour(text, 0)
		if err != nil {
			return 0, err
		}
		for ; part != 0; part &= part - 1 {
			place := bits.TrailingZeros64(part)*l.shards + shard
			if place >= strconv.IntSize-1 {
				return 0, fmt.Errorf("its colours in the %d shards, %q, do not fit in one int: read each shard's hash in Redis, or use --split graph", l.shards, byShard)
			}
			colour |= 1 << place
		}
	}
	return colour, nil
}

func parseColour(text string, absent int) (uint64, error) {
	if text == "" {
		return uint64(absent), nil
	}
	colour, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("it has %.40q in Redis, which is no colour", text)
	}
	return colour, nil
}

// implicit makes one string of a vertex's implicit colours.
func (l *layout) implicit(vertex string, byShard []string) string {
	if l.split {
		return byShard[l.class(vertex)]
	}
	return strings.Join(byShard, ",")
}
