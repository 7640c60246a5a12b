package graphfile

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow bounds the memory that a zstd file can ask for, as the zstd command does.
const maxZstdWindow = 128 << 20

// compressions lists each kind by its first bytes, where "?" is any byte.
var compressions = []struct {
	name, magic string
	open        func(io.Reader) (io.ReadCloser, error)
}{
	{"gzip", "\x1f\x8b", func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	{"bzip2", "BZh?1AY&SY", func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }},
	{"xz", "\xfd7zXZ\x00", openXZ},
	{"zstd", "\x28\xb5\x2f\xfd", openZstd},
}

// decompress returns the plain bytes of src, and the name of its compression or "".
func decompress(src io.Reader) (io.ReadCloser, string, error) {
	buffered := newPeeker(src)
	for _, c := range compressions {
		if !startsWith(buffered, c.magic) {
			continue
		}
		plain, err := c.open(buffered)
		if err != nil {
			return nil, "", damaged(c.name, err)
		}
		return archive{plain, c.name}, c.name, nil
	}
	return io.NopCloser(buffered), "", nil
}

// newPeeker buffers src for startsWith.
func newPeeker(src io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(&latch{src: src}, readSize)
}

// A latch repeats its source's first error, which bufio hands out only once.
type latch struct {
	src io.Reader
	err error
}

func (l *latch) Read(p []byte) (n int, err error) {
	if l.err == nil {
		n, l.err = l.src.Read(p)
	}
	return n, l.err
}

// startsWith looks no further than the first byte that differs, so that a
// short line from a slow source is not held up. Where r fails, it reports
// false, and the next read meets the failure again.
func startsWith(r *bufio.Reader, magic string) bool {
	for i := range len(magic) {
		head, err := r.Peek(i + 1)
		if err != nil || head[i] != magic[i] && magic[i] != '?' {
			return false
		}
	}
	return true
}

func openZstd(r io.Reader) (io.ReadCloser, error) {
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	if err != nil {
		return nil, err
	}
	return d.IOReadCloser(), nil
}

// An archive names its compression in its errors.
type archive struct {
	plain io.ReadCloser
	name  string
}

func (a archive) Read(p []byte) (int, error) {
	n, err := a.plain.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(a.name, err)
	}
	return n, err
}

// Close drops the decoder's error, which repeats one that Read has returned.
func (a archive) Close() error {
	_ = a.plain.Close()
	return nil
}

func damaged(compression string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is truncated", compression)
	}
	return fmt.Errorf("the %s data is damaged: %w", compression, err)
}
