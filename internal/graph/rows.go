package graph

import "math/bits"

const (
	// cachedVertices is a size below which a graph is taken to be in the cache anyway.
	cachedVertices = 1 << 13
	// prefetchSize is the most updates that are worth prefetching at once.
	prefetchSize = 256
)

// Rows gives each vertex a header of type H and a resizable row of vertices.
//
// A row lives in a block, after one word that names its owner. Blocks come in
// size classes, and each class is kept dense: the last block moves into the
// place of a freed one. Pages that empty serve other classes, so no memory is
// lost to fragmentation however the rows grow and shrink.
//
// A slice from Row is good until the next Resize of any row, and a pointer from
// Head until the next Reach. The zero value is empty.
type Rows[H any] struct {
	heads   []rowHead[H]
	pages   [][]Vertex // page 0 stays empty; rows of length 0 point at it
	classes []sizeClass
	spare   []uint32 // numbers of unused pages
	fetched uint32   // keeps the compiler from dropping Prefetch's reads
}

type rowHead[H any] struct {
	at     uint32 // page number and offset of the row's first entry
	length uint32
	user   H
}

type sizeClass struct {
	pages []uint32
	used  uint32 // words taken in the last page
}

// Len returns one more than the largest vertex reached.
func (r *Rows[H]) Len() int { return len(r.heads) }

// Reach makes room for the vertices up to v, with zero headers and empty rows.
func (r *Rows[H]) Reach(v Vertex) {
	if int(v) >= len(r.heads) {
		r.extend(v)
	}
}

func (r *Rows[H]) extend(v Vertex) {
	r.heads = Extend(r.heads, v)
	r.pages = Extend(r.pages, 0)
}

// Head returns v's header.
func (r *Rows[H]) Head(v Vertex) *H { return &r.heads[v].user }

// Row returns v's row.
func (r *Rows[H]) Row(v Vertex) []Vertex {
	h := &r.heads[v]
	start := h.at & pageMask
	return r.pages[h.at>>pageBits][start : start+h.length]
}

// At returns entry i of v's row, or None if the row is shorter.
func (r *Rows[H]) At(v Vertex, i int) Vertex {
	h := &r.heads[v]
	if uint32(i) >= h.length {
		return None
	}
	return r.pages[h.at>>pageBits][h.at&pageMask+uint32(i)]
}

// Prefetch reads the headers and rows that some updates will need. These reads do
// not wait for each other, so their cache misses overlap as the updates' own cannot.
func (r *Rows[H]) Prefetch(updates []Update) {
	if len(r.heads) < cachedVertices {
		return
	}
	last, sum := Vertex(len(r.heads)-1), uint32(0)
	for _, up := range updates {
		sum += r.heads[min(up.U, last)].length + r.heads[min(up.V, last)].length
	}
	for _, up := range updates {
		sum += uint32(r.At(min(up.U, last), 0) + r.At(min(up.V, last), 0))
	}
	r.fetched = sum
}

// Resize gives v a row of at least n entries, and returns it. The entries that
// still fit are kept, and the rest are None. It costs O(n + the old length).
func (r *Rows[H]) Resize(v Vertex, n int) []Vertex {
	h := &r.heads[v]
	oldAt, oldLength := h.at, h.length
	at, length := uint32(0), uint32(0)
	if n > 0 {
		class, words := classOf(uint32(n) + 1)
		if words-1 == oldLength {
			return r.Row(v)
		}
		at, length = r.allocate(class, words)+1, words-1
		block := r.block(at-1, words)
		block[0] = v
		clear(block[1+copy(block[1:], r.Row(v)):])
	}
	h.at, h.length = at, length
	if oldLength > 0 {
		r.free(oldAt-1, oldLength+1)
	}
	return r.Row(v)
}

// classOf returns the smallest class that holds n words, and its block size:
// 4, 8, 12, 16, and from there four sizes to each doubling.
func classOf(n uint32) (class int, words uint32) {
	shift := max(bits.Len32(n-1)-3, 2)
	steps := (n-1)>>shift + 1
	return 4*(shift-2) + int(steps) - 1, steps << shift
}

func (r *Rows[H]) block(at, words uint32) []Vertex {
	return r.pages[at>>pageBits][at&pageMask:][:words]
}

// allocate takes a block from the end of its class. One that is larger than a
// page gets a page of its own size.
func (r *Rows[H]) allocate(class int, words uint32) uint32 {
	r.classes = Extend(r.classes, class)
	c := &r.classes[class]
	if len(c.pages) == 0 || c.used+words > pageSize {
		c.pages, c.used = append(c.pages, r.takePage()), 0
	}
	page, offset := c.pages[len(c.pages)-1], c.used
	c.used += words
	if old := r.pages[page]; int(c.used) > len(old) {
		// A class's first page grows by doubling, so that small graphs stay small.
		size := uint32(pageSize)
		if len(c.pages) == 1 {
			size = min(size, 4*c.used)
		}
		r.pages[page] = make([]Vertex, max(size, words))
		copy(r.pages[page], old[:offset])
	}
	return page<<pageBits | offset
}

func (r *Rows[H]) takePage() uint32 {
	if n := len(r.spare); n > 0 {
		page := r.spare[n-1]
		r.spare = r.spare[:n-1]
		return page
	}
	if len(r.pages) == 1<<(32-pageBits) {
		panic("graph: more than 2³² words of rows in one shard")
	}
	r.pages = append(r.pages, nil)
	return uint32(len(r.pages) - 1)
}

// free closes the gap at a block with the last block of its class.
func (r *Rows[H]) free(at, words uint32) {
	class, _ := classOf(words)
	c := &r.classes[class]
	page := c.pages[len(c.pages)-1]
	c.used -= words
	if last := page<<pageBits | c.used; last != at {
		moved := r.block(last, words)
		copy(r.block(at, words), moved)
		r.heads[moved[0]].at = at + 1
	}
	if c.used > 0 {
		return
	}
	if words > pageSize {
		r.pages[page] = nil
	}
	r.spare = append(r.spare, page)
	c.pages, c.used = c.pages[:len(c.pages)-1], max(pageSize/words, 1)*words
}
