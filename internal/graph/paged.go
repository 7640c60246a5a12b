package graph

import "slices"

const (
	pageBits = 14
	pageSize = 1 << pageBits
	pageMask = pageSize - 1
)

// Paged is an array that grows a page at a time. Unlike a slice it never holds
// two copies of itself, which matters when it is most of the process's memory.
// The zero value is empty.
type Paged[T any] struct {
	pages [][]T
	n     uint32
}

// Len returns the number of elements.
func (p *Paged[T]) Len() uint32 { return p.n }

// At returns element i. The pointer is good until the next Append.
func (p *Paged[T]) At(i uint32) *T { return &p.pages[i>>pageBits][i&pageMask] }

// Append adds an element and returns its index.
func (p *Paged[T]) Append(x T) uint32 {
	page := int(p.n >> pageBits)
	if page == len(p.pages) {
		// The first page grows by itself, so that small arrays stay small.
		p.pages = append(p.pages, make([]T, 0, min(p.n, pageSize)))
		if p.n >= hugeVertices/2 {
			preferHugePages(p.pages[page][:pageSize])
		}
	}
	p.pages[page] = append(p.pages[page], x)
	p.n++
	return p.n - 1
}

// Clone returns a copy that shares nothing with p. It fills room first, which may be nil.
func (p *Paged[T]) Clone(room []T) Paged[T] {
	pages := make([][]T, len(p.pages))
	for i, page := range p.pages {
		if n := len(page); n <= len(room) {
			pages[i], room = append(room[:0:n], page...), room[n:]
		} else {
			pages[i] = slices.Clone(page)
		}
	}
	return Paged[T]{pages, p.n}
}
