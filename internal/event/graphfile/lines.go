package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	// MaxLineLength is the longest line that is read, in bytes. A METIS line lists all of a hub's neighbours.
	MaxLineLength = 16 << 20

	readSize      = 64 << 10
	byteOrderMark = "\xef\xbb\xbf"
)

var errLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", MaxLineLength)

// lines splits text at LF, CRLF or CR, holding at most one long line in memory.
type lines struct {
	src        io.Reader
	buffer     []byte
	start, end int    // buffer[start:end] is unread, and each line end in it has an LF
	count      int    // of the line last returned
	last       []byte // that line, untrimmed
	afterCR    bool   // the last read ended in CR, so an LF that follows ends no line
	skipping   bool   // the rest of a line over the limit is still to be dropped
	err        error  // from src; it applies after the buffer's whole lines
}

func newLines(src io.Reader) *lines {
	return &lines{src: src, buffer: make([]byte, 2*readSize)}
}

func (l *lines) number() int { return l.count }

// next returns the next line, trimmed and valid until the next call. With
// errLongLine it returns the line's start, and may be called again. A line cut
// off by a read error is never returned.
func (l *lines) next() ([]byte, error) {
	line, size := l.peek()
	if size == 0 {
		return nil, l.err
	}
	l.start += size
	l.count++
	if len(line) > MaxLineLength {
		l.skipping = size == len(line)
		return line[:readSize], errLongLine
	}
	l.last = line
	return trim(line), nil
}

// tabbedWidth returns the number of cells that tabs make of the last line, with the empty ones that trim dropped.
func (l *lines) tabbedWidth() int { return bytes.Count(l.last, []byte("\t")) + 1 }

// peek returns the next line as it stands, and its size with its line end: 0 if there is none.
func (l *lines) peek() (line []byte, size int) {
	for searched := 0; ; l.fill() {
		if l.skipping {
			l.skipRest()
		}
		unread := l.buffer[l.start:l.end]
		if i := bytes.IndexByte(unread[searched:], '\n'); i >= 0 {
			return unread[:searched+i], searched + i + 1
		}
		searched = len(unread)
		if len(unread) > MaxLineLength || errors.Is(l.err, io.EOF) {
			return unread, len(unread)
		}
		if l.err != nil {
			return nil, 0
		}
	}
}

func (l *lines) skipRest() {
	_, rest, found := bytes.Cut(l.buffer[l.start:l.end], []byte("\n"))
	l.start, l.skipping = l.end-len(rest), !found
}

// ahead returns the whole lines that come next without using them up, and
// whether they are all that is left. It reads until it has want bytes.
func (l *lines) ahead(want int) (text []byte, all bool) {
	for l.end-l.start < want && l.err == nil {
		l.fill()
	}
	text = l.buffer[l.start:l.end]
	if errors.Is(l.err, io.EOF) {
		return text, true
	}
	return text[:bytes.LastIndexByte(text, '\n')+1], false
}

// reachesRow reads ahead, and reports whether a line of data or the end comes within readSize, or else mostly tags.
func (l *lines) reachesRow() bool {
	seen, tags, others := 0, 0, 0
	for want := 0; ; want = l.end - l.start + 1 {
		text, _ := l.ahead(want)
		for line := range bytes.Lines(text[seen:]) {
			switch line = trim(bytes.TrimSuffix(line, []byte("\n"))); {
			case isData(line):
				return true
			case isTag(string(line)):
				tags++
			default:
				others++
			}
		}
		if seen = len(text); l.err != nil || want > readSize {
			return errors.Is(l.err, io.EOF) || l.err == nil && tags > others
		}
	}
}

// fill reads once, after making room.
func (l *lines) fill() {
	if len(l.buffer)-l.end < readSize {
		unread := l.buffer[l.start:l.end]
		if len(l.buffer)-len(unread) < readSize {
			l.buffer = make([]byte, 2*len(l.buffer))
		}
		l.start, l.end = 0, copy(l.buffer, unread)
	}
	var n int
	if n, l.err = l.src.Read(l.buffer[l.end:][:readSize]); n == 0 {
		return
	}
	fresh := l.buffer[l.end : l.end+n]
	if l.afterCR && fresh[0] == '\n' {
		fresh = fresh[:copy(fresh, fresh[1:])]
	}
	l.end += len(fresh)
	l.afterCR = bytes.HasSuffix(fresh, []byte("\r"))
	for i := bytes.IndexByte(fresh, '\r'); i >= 0; i = bytes.IndexByte(fresh, '\r') {
		if i+1 == len(fresh) || fresh[i+1] != '\n' {
			fresh[i] = '\n'
		}
		fresh = fresh[i+1:]
	}
}

// trim drops the blanks at a line's end and the spaces at its start, where a
// tab may mark an empty column. It drops a byte-order mark too: files that were
// joined have them on any line.
func trim(line []byte) []byte {
	line = bytes.TrimPrefix(line, []byte(byteOrderMark))
	for len(line) > 0 && (isBlank(line[len(line)-1]) || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	for len(line) > 0 && line[0] == ' ' {
		line = line[1:]
	}
	return line
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// isData reports whether a trimmed line is neither empty nor a comment.
func isData(line []byte) bool {
	for _, c := range line {
		if !isBlank(c) {
			return c != '#' && c != '%'
		}
	}
	return false
}
