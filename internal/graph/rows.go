package graph

import "math/bits"

const (
	// cachedVertices is a size below which a graph is taken to be in the cache anyway.
	cachedVertices = 1 << 13
	// prefetchSize is the most updates that are worth prefetching at once.
	prefetchSize = 256
	// hugeVertices is a size from which a graph is worth huge pages.
	hugeVertices = 1 << 18

	headsPerPage = 1 << 10
)

// Rows gives each vertex a header of type H and a resizable row of vertices.
//
// A row lives in a block, after one word that names its owner. Blocks come in
// size classes, and each class is kept dense: the last block moves into the
// place of a freed one. Pages that empty serve other classes, so no memory is
// lost to fragmentation however the rows grow and shrink.
//
// Headers are in pages too, so growth copies nothing. A slice from Row is good
// until the next Resize of any row. The zero value is empty.
type Rows[H any] struct {
	heads    []*[headsPerPage]rowHead[H]
	vertices int
	pages    []rowPage // page 0 stays empty; rows of length 0 point at it
	classes  []sizeClass
	spare    []uint32 // numbers of unused pages
	fetched  uint32   // keeps the compiler from dropping Prefetch's reads
}

type rowHead[H any] struct {
	user H
	at   uint32 // page number and offset of the row's first entry
}

// A rowPage holds blocks of one class.
type rowPage struct {
	words  []Vertex
	length uint32 // of each of its rows
}

type sizeClass struct {
	pages []uint32
	used  uint32 // words taken in the last page
}

// Len returns one more than the largest vertex reached.
func (r *Rows[H]) Len() int { return r.vertices }

// Reach makes room for the vertices up to v, with zero headers and empty rows.
func (r *Rows[H]) Reach(v Vertex) {
	if int(v) >= r.vertices {
		r.extend(v)
	}
}

func (r *Rows[H]) extend(v Vertex) {
	r.vertices = int(v) + 1
	if r.pages == nil {
		r.pages = []rowPage{{words: []Vertex{None}}}
	}
	for len(r.heads)*headsPerPage < r.vertices {
		page := new([headsPerPage]rowHead[H])
		if r.vertices >= hugeVertices {
			preferHugePages(page[:])
		}
		r.heads = append(r.heads, page)
	}
}

func (r *Rows[H]) head(v Vertex) *rowHead[H] { return &r.heads[v/headsPerPage][v%headsPerPage] }

// Head returns v's header.
func (r *Rows[H]) Head(v Vertex) *H { return &r.heads[v/headsPerPage][v%headsPerPage].user }

// Row returns v's row.
func (r *Rows[H]) Row(v Vertex) []Vertex {
	at := r.heads[v/headsPerPage][v%headsPerPage].at
	page := &r.pages[at>>pageBits]
	return page.words[at&pageMask : at&pageMask+page.length]
}

// At returns entry i of v's row, or None if the row is shorter.
func (r *Rows[H]) At(v Vertex, i int) Vertex {
	at := r.heads[v/headsPerPage][v%headsPerPage].at
	if uint32(i) < r.pages[at>>pageBits].length {
		return r.pages[at>>pageBits].words[at&pageMask+uint32(i)]
	}
	return None
}

// Prefetch reads the headers and rows that some updates will need. These reads do
// not wait for each other, so their cache misses overlap as the updates' own cannot.
func (r *Rows[H]) Prefetch(updates []Update) {
	if r.vertices < cachedVertices {
		return
	}
	var starts [2 * prefetchSize]uint32
	last, sum := Vertex(r.vertices-1), None
	updates = updates[:min(len(updates), prefetchSize)]
	for i, up := range updates {
		starts[2*i], starts[2*i+1] = r.head(min(up.U, last)).at, r.head(min(up.V, last)).at
	}
	for _, at := range starts[:2*len(updates)] {
		sum += r.pages[at>>pageBits].words[at&pageMask]
	}
	r.fetched = uint32(sum)
}

// Resize gives v a row of at least n entries, and returns it. The entries that
// still fit are kept, and the rest are None. It costs O(n + the old length).
func (r *Rows[H]) Resize(v Vertex, n int) []Vertex {
	h, old, at := r.head(v), r.Row(v), uint32(0)
	if n > 0 {
		class, words := classOf(uint32(n) + 1)
		if int(words)-1 == len(old) {
			return old
		}
		at = r.allocate(class, words) + 1
		block := r.block(at-1, words)
		block[0] = v
		clear(block[1+copy(block[1:], old):])
	}
	if h.at, at = at, h.at; len(old) > 0 {
		r.free(at-1, uint32(len(old))+1)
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
	return r.pages[at>>pageBits].words[at&pageMask:][:words]
}

// allocate takes a block from the end of its class. One that is larger than a
// page gets a page of its own size.
func (r *Rows[H]) allocate(class int, words uint32) uint32 {
	r.classes = Extend(r.classes, class)
	c := &r.classes[class]
	if len(c.pages) == 0 || c.used+words > pageSize {
		c.pages, c.used = append(c.pages, r.takePage()), 0
		r.pages[c.pages[len(c.pages)-1]].length = words - 1
	}
	page, offset := c.pages[len(c.pages)-1], c.used
	c.used += words
	if old := r.pages[page].words; int(c.used) > len(old) {
		// A class's first page grows by doubling, so that small graphs stay small.
		size := uint32(pageSize)
		if len(c.pages) == 1 {
			size = min(size, 4*c.used)
		}
		r.pages[page].words = make([]Vertex, max(size, words))
		if r.vertices >= hugeVertices {
			preferHugePages(r.pages[page].words)
		}
		copy(r.pages[page].words, old[:offset])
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
	r.pages = append(r.pages, rowPage{})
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
		r.head(moved[0]).at = at + 1
	}
	if c.used > 0 {
		return
	}
	if words > pageSize {
		r.pages[page].words = nil
	}
	r.spare = append(r.spare, page)
	c.pages, c.used = c.pages[:len(c.pages)-1], max(pageSize/words, 1)*words
}
