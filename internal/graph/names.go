package graph

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// Names maps vertex ids, which are byte strings of 1 to 65,535 bytes, to small
// indices and back. The zero value is empty.
type Names struct {
	entries Paged[nameEntry]
	index   Index
	free    []Vertex
	long    []byte // append-only, so that frozen copies can share it
	garbage int    // bytes of long that belong to released vertices
	fetched uint32 // keeps the compiler from dropping FindAll's reads
}

const inlineLength = 22

type nameEntry struct {
	hash   uint64
	length uint16 // 0 when the entry is free
	inline [inlineLength]byte
}

// An id too long for its entry has its offset in Names.long there instead.
func (e *nameEntry) offset() int     { return int(binary.LittleEndian.Uint64(e.inline[:])) }
func (e *nameEntry) setOffset(i int) { binary.LittleEndian.PutUint64(e.inline[:], uint64(i)) }

// Len returns the number of ids.
func (n *Names) Len() int { return n.index.Len() }

// Limit returns one more than the largest index ever given out.
func (n *Names) Limit() Vertex { return Vertex(n.entries.Len()) }

// Name returns v's id, which is empty if v is not in use. The bytes are good
// until v is released.
func (n *Names) Name(v Vertex) []byte { return n.name(n.entry(v)) }

// AppendName appends v's id. For a short one it copies a fixed length, which needs no call.
func (n *Names) AppendName(dst []byte, v Vertex) []byte {
	e := n.entry(v)
	if e.length > inlineLength || cap(dst)-len(dst) < inlineLength {
		return append(dst, n.name(e)...)
	}
	*(*[inlineLength]byte)(dst[len(dst):cap(dst)]) = e.inline
	return dst[:len(dst)+int(e.length)]
}

// Hash returns the XXH64 of v's id, which does not depend on the index.
func (n *Names) Hash(v Vertex) uint64 { return n.entry(v).hash }

// Key is an id with its hash.
type Key struct {
	Name []byte
	hash uint64
}

// KeyOf hashes an id.
func KeyOf(name []byte) Key { return Key{name, xxhash.Sum64(name)} }

// FindAll appends the index of each id, or None. Each step is taken for all of them before the
// next, so that their cache misses overlap.
func (n *Names) FindAll(dst []Vertex, keys []Key) []Vertex {
	dst = slices.Grow(dst, len(keys))[:len(dst)+len(keys)]
	found := dst[len(dst)-len(keys):]
	if n.Len() == 0 {
		clear(found)
		return dst
	}
	sum := uint32(0)
	for i := range keys {
		sum += n.index.Guess(uint32(keys[i].hash))
	}
	for i := range keys {
		found[i] = None
		for v := range n.index.Matches(uint32(keys[i].hash)) {
			found[i] = Vertex(v)
			break
		}
	}
	for _, v := range found {
		sum += uint32(n.entry(v).length)
	}
	n.fetched = sum
	for i, v := range found {
		if v != None && !bytes.Equal(n.Name(v), keys[i].Name) {
			found[i] = n.FindKey(keys[i])
		}
	}
	return dst
}

// Find returns the index of an id, or None.
func (n *Names) Find(name []byte) Vertex { return n.FindKey(KeyOf(name)) }

// FindKey is Find for an id that is already hashed.
func (n *Names) FindKey(key Key) Vertex {
	for v := range n.index.Matches(uint32(key.hash)) {
		if e := n.entries.At(v); e.hash == key.hash && bytes.Equal(n.name(e), key.Name) {
			return Vertex(v)
		}
	}
	return None
}

// Intern returns the index of an id, giving it one if it has none.
func (n *Names) Intern(name []byte) Vertex { return n.InternKey(KeyOf(name)) }

// InternKey is Intern for an id that is already hashed.
func (n *Names) InternKey(key Key) Vertex {
	v := n.FindKey(key)
	if v != None {
		return v
	}
	v = n.unused()
	e := n.entry(v)
	if e.hash, e.length = key.hash, uint16(len(key.Name)); e.length <= inlineLength {
		copy(e.inline[:], key.Name)
	} else {
		e.setOffset(len(n.long))
		n.long = append(n.long, key.Name...)
	}
	n.index.Add(uint32(key.hash), uint32(v))
	return v
}

func (n *Names) unused() (v Vertex) {
	if last := len(n.free) - 1; last >= 0 {
		v, n.free = n.free[last], n.free[:last]
		return v
	}
	if n.entries.Len() == 0 {
		n.entries.Append(nameEntry{}) // None
	}
	return Vertex(n.entries.Append(nameEntry{}))
}

// Release forgets v's id. The index will be used again.
func (n *Names) Release(v Vertex) {
	e := n.entry(v)
	n.index.Remove(uint32(e.hash), uint32(v))
	if e.length > inlineLength {
		n.garbage += int(e.length)
	}
	*e, n.free = nameEntry{}, append(n.free, v)
	if n.garbage > len(n.long)/2+int(n.entries.Len()) {
		n.compact()
	}
}

// Frozen returns a copy without the hash index, good for Limit, Name and Hash.
func (n *Names) Frozen() *Names { return &Names{entries: n.entries.Clone(nil), long: n.long} }

func (n *Names) entry(v Vertex) *nameEntry { return n.entries.At(uint32(v)) }

func (n *Names) name(e *nameEntry) []byte {
	if e.length <= inlineLength {
		return e.inline[:e.length:e.length]
	}
	return n.long[e.offset():][:e.length:e.length]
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
