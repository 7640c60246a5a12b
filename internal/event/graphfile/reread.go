package graphfile

import (
	"errors"
	"io"
)

// How much of a pipe is kept in case it is read again, and how far that reading may go.
const maxRecorded, maxReread = 1 << 20, 32 << 20

// errNotRecorded keeps a line that was cut short from being read.
var errNotRecorded = errors.New("the rest is not at hand")

// rereadable returns a reader to use for src, and a way to read from its start again without
// disturbing it. Of a pipe that gives only what has come, unless it may wait for more.
func rereadable(src io.Reader, mayWait bool) (io.Reader, func() io.Reader) {
	if file, ok := revisit(newMeter(src, nil)); ok {
		return src, func() io.Reader { return io.NewSectionReader(file, 0, file.Size()) }
	}
	r := &recorder{src: latch{src: src}}
	return r, func() io.Reader { return &playback{recorder: r, mayWait: mayWait} }
}

// A recorder keeps the start of a stream, which a playback may have taken further than it has itself.
type recorder struct {
	src   latch
	start []byte
	at    int  // in start
	gap   bool // it has read bytes that are not in start
}

func (r *recorder) Read(p []byte) (n int, err error) {
	if r.at < len(r.start) {
		n = copy(p, r.start[r.at:])
		r.at += n
		return n, nil
	}
	n, err = r.src.Read(p)
	if r.gap = r.gap || len(r.start)+n > maxRecorded; !r.gap {
		r.start, r.at = append(r.start, p[:n]...), r.at+n
	}
	return n, err
}

type playback struct {
	recorder *recorder
	at       int
	mayWait  bool
}

func (b *playback) Read(p []byte) (n int, err error) {
	switch r := b.recorder; {
	case b.at < len(r.start):
		n = copy(p, r.start[b.at:])
	case r.gap || len(r.start) >= maxReread || !b.mayWait && r.src.err == nil:
		err = errNotRecorded
	default:
		n, err = r.src.Read(p)
		r.start = append(r.start, p[:n]...)
	}
	b.at += n
	return n, err
}
