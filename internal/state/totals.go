package state

import (
	"coppice/internal/colour"
	"coppice/internal/decomp"
	"coppice/internal/graph"
	"coppice/internal/output"
)

// totals adds up the published edges and colours, for the summary.
type totals struct {
	out                 []uint32 // each vertex's out-degree
	outDegrees, colours tally
	// digest is a sum of hashes, one for each edge and each colour, so it depends only on what is
	// published, and is 0 when that is nothing. Its definition is part of the output format.
	digest  uint64
	fetched uint64 // keeps the compiler from dropping prefetch's reads
}

// countEdge enters an edge, with sign 1, or takes it out, with -1.
func (t *totals) countEdge(names *graph.Names, p decomp.Placement, s output.Stamp, sign int) {
	if int(p.From) >= len(t.out) {
		t.out = graph.Extend(t.out, p.From)
	}
	was := t.out[p.From]
	t.out[p.From] += uint32(sign)
	t.outDegrees.move(was, t.out[p.From])
	hash := graph.Mix(names.Hash(p.From)+uint64(p.Forest)) + names.Hash(p.To)
	if s != (output.Stamp{}) {
		hash += graph.Mix(graph.Mix(^uint64(s.Time)) + uint64(s.Count))
	}
	t.digest += uint64(sign) * graph.Mix(hash)
}

// recolour takes the hash of a vertex's id.
func (t *totals) recolour(hash uint64, was, now colour.Shade) {
	t.colours.move(uint32(was), uint32(now))
	if was > 0 {
		t.digest -= graph.Mix(graph.Mix(^hash) + uint64(was))
	}
	if now > 0 {
		t.digest += graph.Mix(graph.Mix(^hash) + uint64(now))
	}
}

// prefetch reads what countEdge will need, so that the cache misses overlap.
func (t *totals) prefetch(names *graph.Names, changes []edgeChange) {
	sum := uint64(0)
	for _, c := range changes {
		if sum += names.Hash(c.from) + names.Hash(c.to); int(c.from) < len(t.out) {
			sum += uint64(t.out[c.from])
		}
	}
	t.fetched = sum
}

// tally counts the holders of small numbers: of forests, colours or degrees.
type tally struct {
	counts            []int
	distinct, holders int
}

func (t *tally) add(number uint32, delta int) {
	if int(number) >= len(t.counts) {
		t.counts = graph.Extend(t.counts, number)
	}
	if t.holders += delta; t.counts[number] == 0 {
		t.distinct++
	}
	if t.counts[number] += delta; t.counts[number] == 0 {
		t.distinct--
	}
}

// move hands a holder from one number to another. Here 0 stands for none.
func (t *tally) move(from, to uint32) {
	if from > 0 {
		t.add(from, -1)
	}
	if to > 0 {
		t.add(to, 1)
	}
}

// largest returns the largest number held, or 0.
func (t *tally) largest() int {
	for len(t.counts) > 0 && t.counts[len(t.counts)-1] == 0 {
		t.counts = t.counts[:len(t.counts)-1]
	}
	return max(len(t.counts)-1, 0)
}

// held returns the numbers that have a holder, in rising order.
func (t *tally) held() []uint32 {
	numbers := make([]uint32, 0, t.distinct)
	for number, count := range t.counts {
		if count > 0 {
			numbers = append(numbers, uint32(number))
		}
	}
	return numbers
}
