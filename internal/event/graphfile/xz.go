package graphfile

import (
	"bytes"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
)

// xzFooterMagic ends every xz stream, before any padding of zeros.
const xzFooterMagic = "YZ"

// An xzReader checks that a stream ends in its footer. The library alone takes
// a file that was cut off at the start of a block for a whole one.
type xzReader struct {
	plain io.Reader
	tail  *tail
}

func openXZ(r io.Reader) (io.ReadCloser, error) {
	t := &tail{src: r}
	plain, err := xz.NewReader(newPeeker(t))
	return io.NopCloser(xzReader{plain, t}), err
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.plain.Read(p)
	if errors.Is(err, io.EOF) && string(x.tail.last[:]) != xzFooterMagic {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// A tail remembers the last bytes read, leaving out trailing zeros.
type tail struct {
	src  io.Reader
	last [len(xzFooterMagic)]byte
}

func (t *tail) Read(p []byte) (int, error) {
	n, err := t.src.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	for _, c := range data[max(0, len(data)-len(t.last)):] {
		t.last[0], t.last[1] = t.last[1], c
	}
	return n, err
}
