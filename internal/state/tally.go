package state

import (
	"iter"

	"coppice/internal/graph"
)

// tally counts the holders of small numbers: of forests, colours or degrees.
type tally struct {
	counts   []int // the last one is not 0
	distinct int
}

func (t *tally) add(number uint32, delta int) {
	t.counts = graph.Extend(t.counts, number)
	if t.counts[number] == 0 {
		t.distinct++
	}
	if t.counts[number] += delta; t.counts[number] == 0 {
		t.distinct--
		for len(t.counts) > 0 && t.counts[len(t.counts)-1] == 0 {
			t.counts = t.counts[:len(t.counts)-1]
		}
	}
}

// largest returns the largest number held, or 0.
func (t *tally) largest() int { return max(len(t.counts)-1, 0) }

// held yields the numbers that have a holder, in rising order.
func (t *tally) held() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for number, count := range t.counts {
			if count > 0 && !yield(uint32(number)) {
				return
			}
		}
	}
}
