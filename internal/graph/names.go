package graph

import (
	"bytes"
	"encoding/binary"

	"github.com/cespare/xxhash/v2"
)

// Names maps vertex ids, which are byte strings of 1 to 65,535 bytes, to small
// indices and back. The zero value is empty.
type Names struct {
	entries Paged[nameEntry]
	buckets []Vertex
	free    Vertex
	count   int
	long    []byte // append-only, so that frozen copies can share it
	garbage int    // bytes of long that belong to released vertices
	fetched Vertex // keeps the compiler from dropping Prefetch's reads
}

const inlineLength = 18

type nameEntry struct {
	hash   uint64
	next   Vertex // in the hash chain, or in the free list
	length uint16 // 0 when the entry is free
	inline [inlineLength]byte
}

// An id too long for its entry has its offset in Names.long there instead.
func (e *nameEntry) offset() int     { return int(binary.LittleEndian.Uint64(e.inline[:])) }
func (e *nameEntry) setOffset(i int) { binary.LittleEndian.PutUint64(e.inline[:], uint64(i)) }

// Len returns the number of ids.
func (n *Names) Len() int { return n.count }

// Limit returns one more than the largest index ever given out.
func (n *Names) Limit() Vertex { return Vertex(n.entries.Len()) }

// Name returns v's id, which is empty if v is not in use. The bytes are good
// until v is released.
func (n *Names) Name(v Vertex) []byte { return n.name(n.entry(v)) }

// Hash returns the XXH64 of v's id, which does not depend on the index.
func (n *Names) Hash(v Vertex) uint64 { return n.entry(v).hash }

// Key is an id with its hash.
type Key struct {
	Name []byte
	hash uint64
}

// KeyOf hashes an id.
func KeyOf(name []byte) Key { return Key{name, xxhash.Sum64(name)} }

// Prefetch reads what looking up the keys will need. See Rows.Prefetch.
func (n *Names) Prefetch(keys []Key) {
	if n.count < cachedVertices {
		return
	}
	sum := Vertex(0)
	for _, key := range keys {
		sum += *n.bucket(key.hash)
	}
	for _, key := range keys {
		sum += n.entry(*n.bucket(key.hash)).next
	}
	for _, key := range keys {
		sum += n.entry(n.entry(*n.bucket(key.hash)).next).next
	}
	n.fetched = sum
}

// Find returns the index of an id, or None.
func (n *Names) Find(name []byte) Vertex { return n.FindKey(KeyOf(name)) }

// FindKey is Find for an id that is already hashed.
func (n *Names) FindKey(key Key) Vertex { return n.find(key.Name, key.hash) }

// Intern returns the index of an id, giving it one if it has none.
func (n *Names) Intern(name []byte) Vertex { return n.InternKey(KeyOf(name)) }

// InternKey is Intern for an id that is already hashed.
func (n *Names) InternKey(key Key) Vertex {
	name, hash := key.Name, key.hash
	if v := n.find(name, hash); v != None {
		return v
	}
	if 2*n.count >= len(n.buckets) {
		n.rehash(max(4*n.count, 8))
	}
	bucket := n.bucket(hash)
	v, e := n.free, nameEntry{hash: hash, next: *bucket, length: uint16(len(name))}
	if len(name) <= inlineLength {
		copy(e.inline[:], name)
	} else {
		e.setOffset(len(n.long))
		n.long = append(n.long, name...)
	}
	if v == None {
		v = Vertex(n.entries.Append(e))
	} else {
		n.free = n.entry(v).next
		*n.entry(v) = e
	}
	*bucket = v
	n.count++
	return v
}

// Release forgets v's id. The index will be used again.
func (n *Names) Release(v Vertex) {
	e := n.entry(v)
	link := n.bucket(e.hash)
	for *link != v {
		link = &n.entry(*link).next
	}
	*link = e.next
	if e.length > inlineLength {
		n.garbage += int(e.length)
	}
	*e, n.free = nameEntry{next: n.free}, v
	n.count--
	if n.garbage > len(n.long)/2+int(n.entries.Len()) {
		n.compact()
	}
}

// Frozen returns a copy without the hash index, good for Len, Limit, Name and Hash.
func (n *Names) Frozen() *Names {
	return &Names{entries: n.entries.Clone(nil), count: n.count, long: n.long}
}

func (n *Names) entry(v Vertex) *nameEntry { return n.entries.At(uint32(v)) }

func (n *Names) bucket(hash uint64) *Vertex { return &n.buckets[scale(uint32(hash), len(n.buckets))] }

func (n *Names) name(e *nameEntry) []byte {
	if e.length <= inlineLength {
		return e.inline[:e.length:e.length]
	}
	return n.long[e.offset():][:e.length:e.length]
}

func (n *Names) find(name []byte, hash uint64) Vertex {
	if n.count == 0 {
		return None
	}
	v := *n.bucket(hash)
	for v != None {
		e := n.entry(v)
		if e.hash == hash && bytes.Equal(n.name(e), name) {
			break
		}
		v = e.next
	}
	return v
}

func (n *Names) rehash(buckets int) {
	if n.entries.Len() == 0 {
		n.entries.Append(nameEntry{}) // None
	}
	n.buckets = make([]Vertex, buckets)
	for v := range n.Limit() {
		if e := n.entry(v); e.length > 0 {
			bucket := n.bucket(e.hash)
			e.next, *bucket = *bucket, v
		}
	}
}

func (n *Names) compact() {
	long := make([]byte, 0, len(n.long)-n.garbage)
	for v := range n.Limit() {
		if e := n.entry(v); e.length > inlineLength {
			name := n.name(e)
			e.setOffset(len(long))
			long = append(long, name...)
		}
	}
	n.long, n.garbage = long, 0
}
