// Package varint writes and reads long runs of unsigned varints, with one check for errors at the end.
package varint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const bufferSize = 1 << 16

// Encoder writes unsigned varints, and remembers its first error.
type Encoder struct {
	w       io.Writer
	buffer  []byte
	written int64
	err     error
}

// NewEncoder returns an encoder that must be closed.
func NewEncoder(w io.Writer) *Encoder { return &Encoder{w: w} }

// Put writes numbers.
func (e *Encoder) Put(numbers ...uint64) {
	for _, n := range numbers {
		e.buffer = binary.AppendUvarint(e.buffer, n)
	}
	if len(e.buffer) >= bufferSize {
		e.flush()
	}
}

// PutBytes writes the length of some bytes, and then them.
func (e *Encoder) PutBytes(b []byte) {
	e.Put(uint64(len(b)))
	e.PutRaw(b)
}

// PutRaw writes bytes as they are.
func (e *Encoder) PutRaw(b []byte) { e.buffer = append(e.buffer, b...) }

// Close writes what is buffered, and returns the bytes written in all.
func (e *Encoder) Close() (int64, error) {
	e.flush()
	return e.written, e.err
}

func (e *Encoder) flush() {
	if e.err == nil {
		var n int
		n, e.err = e.w.Write(e.buffer)
		e.written += int64(n)
	}
	e.buffer = e.buffer[:0]
}

// Decoder reads unsigned varints, and remembers its first error.
type Decoder struct {
	r              io.Reader
	buffer, unread []byte
	err            error
}

// NewDecoder returns a decoder that reads ahead.
func NewDecoder(r io.Reader) *Decoder { return &Decoder{r: r, buffer: make([]byte, bufferSize)} }

// Get returns the next number, which must lie in [least, most], or 0 after an error.
func (d *Decoder) Get(least, most uint64) uint64 {
	n, length := binary.Uvarint(d.peek(binary.MaxVarintLen64))
	switch {
	case d.err != nil:
	case length <= 0:
		d.Fail(io.ErrUnexpectedEOF)
	case n < least || n > most:
		d.Fail(fmt.Errorf("%d is outside %d to %d", n, least, most))
	default:
		d.unread = d.unread[length:]
		return n
	}
	return 0
}

// Take returns the next n bytes, which are good until the next call.
func (d *Decoder) Take(n int) (taken []byte) {
	if len(d.peek(n)) < n {
		d.Fail(io.ErrUnexpectedEOF)
		return nil
	}
	taken, d.unread = d.unread[:n], d.unread[n:]
	return taken
}

// peek returns what is unread, which is n bytes or more unless the input ends first.
func (d *Decoder) peek(n int) []byte {
	if len(d.unread) < n {
		d.refill()
	}
	return d.unread
}

func (d *Decoder) refill() {
	kept := copy(d.buffer, d.unread)
	n, err := io.ReadFull(d.r, d.buffer[kept:])
	if d.unread = d.buffer[:kept+n]; err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		d.Fail(err)
	}
}

// Rest returns a copy of all that is left.
func (d *Decoder) Rest() []byte {
	var rest bytes.Buffer
	for ; d.err == nil && !d.AtEnd(); d.unread = nil {
		rest.Write(d.unread)
	}
	return rest.Bytes()
}

// AtEnd reports whether nothing is left.
func (d *Decoder) AtEnd() bool { return len(d.peek(1)) == 0 }

// Err returns the first error.
func (d *Decoder) Err() error { return d.err }

// Fail notes an error, unless there is one already.
func (d *Decoder) Fail(err error) {
	if d.err == nil {
		d.err = err
	}
}
