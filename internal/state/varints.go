package state

import (
	"bufio"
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
	r   *bufio.Reader
	err error
}

// get returns the next number, which must lie in [least, most], or 0 after an error.
func (d *decoder) get(least, most uint64) uint64 {
	n, err := d.next()
	if err != nil {
		d.fail(err)
	} else if n < least || n > most {
		d.fail(fmt.Errorf("%d is outside %d to %d", n, least, most))
	}
	if d.err != nil {
		return 0
	}
	return n
}

func (d *decoder) next() (uint64, error) {
	buffered, _ := d.r.Peek(d.r.Buffered())
	if n, length := binary.Uvarint(buffered); length > 0 {
		_, err := d.r.Discard(length)
		return n, err
	}
	return binary.ReadUvarint(d.r)
}

func (d *decoder) fail(err error) {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if d.err == nil {
		d.err = err
	}
}
