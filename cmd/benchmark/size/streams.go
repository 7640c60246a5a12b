// Package size measures what large graphs cost: memory, checkpoints and queries.
package size

import (
	"iter"
	"math/rand/v2"
	"strconv"

	"coppice/internal/event"
)

// Events is a stream made in constant memory. An event's ids last until the next.
type Events = iter.Seq[event.Event]

// numbered makes a stream of the edges that updates yields, each with its operation.
func numbered(updates iter.Seq2[event.Op, [2]int]) Events {
	return func(yield func(event.Event) bool) {
		e := event.Event{Time: event.NoTime}
		for op, ends := range updates {
			e.Op, e.U, e.V = op, strconv.AppendInt(e.U[:0], int64(ends[0]), 10), strconv.AppendInt(e.V[:0], int64(ends[1]), 10)
			if !yield(e) {
				return
			}
		}
	}
}

// Random inserts edges between uniformly chosen vertices. A few are loops or repeats.
func Random(edges, vertices int) Events {
	return numbered(func(yield func(event.Op, [2]int) bool) {
		random := rand.New(rand.NewPCG(1, 0))
		for range edges {
			if !yield(event.Insert, [2]int{random.IntN(vertices), random.IntN(vertices)}) {
				return
			}
		}
	})
}

// Passing is a short path that gains new vertices at one end and loses them at the other.
func Passing(events int) Events {
	const window = 10_000
	return numbered(func(yield func(event.Op, [2]int) bool) {
		oldest, newest := 0, 0
		for range events {
			op, end := event.Insert, &newest
			if newest-oldest == window {
				op, end = event.Delete, &oldest
			}
			if *end++; !yield(op, [2]int{*end - 1, *end}) {
				return
			}
		}
	})
}

func path(vertices int) Events {
	return numbered(func(yield func(event.Op, [2]int) bool) {
		for v := 1; v < vertices; v++ {
			if !yield(event.Insert, [2]int{v - 1, v}) {
				return
			}
		}
	})
}
