package markup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"coppice/internal/event"
)

// spoolBytes is how much a spool keeps in memory: about half a million edges.
const spoolBytes = 4 << 20

// A heldEdge is an event whose ends are numbers in a nodeTable.
type heldEdge struct {
	u, v, line int
	op         event.Op
	time       int64
}

// A spool takes edges and then gives them back in order. What outgrows its memory goes to a temporary file.
type spool struct {
	recent  []byte
	file    *os.File
	spilled int64
	replay  *bufio.Reader
	last    heldEdge // lines and times are kept as differences from it
}

func (s *spool) add(e heldEdge) (err error) {
	for _, n := range [...]int64{int64(e.u), int64(e.v), int64(e.line - s.last.line), int64(e.op), e.time - s.last.time} {
		s.recent = binary.AppendVarint(s.recent, n)
	}
	if s.last = e; len(s.recent) < spoolBytes {
		return nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "coppice-edges-"); err != nil {
			return spoolError(err)
		}
		_ = os.Remove(s.file.Name()) // so that a kill leaves nothing; Windows waits for close
	}
	if _, err := s.file.Write(s.recent); err != nil {
		return spoolError(err)
	}
	s.spilled, s.recent = s.spilled+int64(len(s.recent)), s.recent[:0]
	return nil
}

// next returns io.EOF after the last edge. No add may follow it.
func (s *spool) next() (heldEdge, error) {
	if s.replay == nil {
		var all io.Reader = bytes.NewReader(s.recent)
		if s.file != nil {
			all = io.MultiReader(io.NewSectionReader(s.file, 0, s.spilled), all)
		}
		s.replay, s.last = bufio.NewReader(all), heldEdge{}
	}
	var n [5]int64
	for i := range n {
		var err error
		if n[i], err = binary.ReadVarint(s.replay); errors.Is(err, io.EOF) {
			return heldEdge{}, io.EOF
		} else if err != nil {
			return heldEdge{}, spoolError(err)
		}
	}
	s.last = heldEdge{int(n[0]), int(n[1]), s.last.line + int(n[2]), event.Op(n[3]), s.last.time + n[4]}
	return s.last, nil
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	_ = os.Remove(s.file.Name())
	return err
}

func spoolError(err error) error {
	return fmt.Errorf("the edges need room in %s, or in another TMPDIR, until all nodes are known: %w", os.TempDir(), err)
}
