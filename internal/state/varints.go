package state

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const bufferSize = 1 << 16

// encoder writes unsigned varints, and remembers its first error.
type encoder struct {
	w       io.Writer
	buffer  []byte
	written int64
	err     error
}

func (e *encoder) put(numbers ...uint64) {
	for _, n := range numbers {
		e.buffer = binary.AppendUvarint(e.buffer, n)
	}
	if len(e.buffer) >= bufferSize {
		e.flush()
	}
}

func (e *encoder) flush() {
	if e.err == nil {
		var n int
		n, e.err = e.w.Write(e.buffer)
		e.written += int64(n)
	}
	e.buffer = e.buffer[:0]
}

// decoder reads unsigned varints, and remembers its first error.
type decoder struct {
	r              io.Reader
	buffer, unread []byte
	err            error
}

func newDecoder(r io.Reader) *decoder { return &decoder{r: r, buffer: make([]byte, bufferSize)} }

// get returns the next number, which must lie in [least, most], or 0 after an error.
func (d *decoder) get(least, most uint64) uint64 {
	n, length := binary.Uvarint(d.peek(binary.MaxVarintLen64))
	switch {
	case d.err != nil:
	case length <= 0:
		d.fail(io.ErrUnexpectedEOF)
	case n < least || n > most:
		d.fail(fmt.Errorf("%d is outside %d to %d", n, least, most))
	default:
		d.unread = d.unread[length:]
		return n
	}
	return 0
}

// take returns the next n bytes, which are good until the next call.
func (d *decoder) take(n int) (taken []byte) {
	if len(d.peek(n)) < n {
		d.fail(io.ErrUnexpectedEOF)
		return nil
	}
	taken, d.unread = d.unread[:n], d.unread[n:]
	return taken
}

// peek returns what is unread, which is n bytes or more unless the input ends first.
func (d *decoder) peek(n int) []byte {
	if len(d.unread) < n {
		d.refill()
	}
	return d.unread
}

func (d *decoder) refill() {
	kept := copy(d.buffer, d.unread)
	n, err := io.ReadFull(d.r, d.buffer[kept:])
	if d.unread = d.buffer[:kept+n]; err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		d.fail(err)
	}
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}
