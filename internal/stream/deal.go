package stream

import (
	"bytes"
	"math"
	"sort"

	"coppice/internal/event"
	"coppice/internal/share"
)

// Under --split graph every shard reads every block, and keeps its own items. This file says which.

// everyShard is the owner of a vertex's deletion.
const everyShard = math.MaxUint16

// deal returns the shard of each item. What has no edge goes by its offset, on which all agree.
func (b *block) deal(split share.Split) []uint16 {
	owners := make([]uint16, len(b.items))
	for i := range b.items {
		var e event.Event
		it := &b.items[i]
		if it.rejected {
			e = b.early[it.offset]
		} else {
			e = b.event(it)
		}
		switch {
		case e.Op == event.DeleteVertex && it.rejected:
			owners[i] = uint16(split.Class(e.U))
		case e.Op == event.DeleteVertex:
			owners[i] = everyShard
		case e.Op != 0:
			owners[i] = uint16(split.Owner(e.U, e.V))
		default:
			owners[i] = uint16(it.offset % int64(split.Shards))
		}
	}
	return owners
}

// noteEarly has a record from the future rejected by the shard that would count it. Another process
// may read it late enough to find it good, and must still leave it to that shard.
func (b *block) noteEarly(offset int64, e *event.Event) {
	if b.early == nil {
		b.early = map[int64]event.Event{}
	}
	b.early[offset] = event.Event{Op: e.Op, U: bytes.Clone(e.U), V: bytes.Clone(e.V)}
}

// hand returns a shard's part of a dealt block, within a span. With ticks, each stretch of other
// shards' events leaves its latest time behind, so that a window's clock is that of the whole input.
func (b *block) hand(owners []uint16, split share.Split, within span, ticks bool) *block {
	own := *b
	own.from, own.next, own.end = within.from, min(b.next, within.end), min(b.end, within.end)
	find := func(offset int64) int {
		return sort.Search(len(b.items), func(i int) bool { return b.items[i].offset >= offset })
	}
	first, end := find(own.from), find(own.next)
	own.items = make([]item, 0, (end-first)/split.Shards*5/4+8)
	for i := first; i < end; i++ {
		if owner := owners[i]; int(owner) == split.Shard || owner == everyShard {
			own.keep(&b.items[i])
		} else if ticks && b.items[i].op != 0 {
			own.tick(&b.items[i])
		}
	}
	return &own
}

// keep replaces a tick for the other half of its record, so that no two items share an offset but events.
func (b *block) keep(it *item) {
	if n := len(b.items); n > 0 && b.items[n-1].tick && b.items[n-1].offset == it.offset {
		b.items = b.items[:n-1]
	}
	b.items = append(b.items, *it)
}

func (b *block) tick(of *item) {
	switch n := len(b.items); {
	case n > 0 && b.items[n-1].tick:
		b.items[n-1].time = max(b.items[n-1].time, of.time)
	case n == 0 || b.items[n-1].offset != of.offset:
		b.items = append(b.items, item{offset: of.offset, recordTime: of.recordTime, time: of.time, tick: true})
	}
}
