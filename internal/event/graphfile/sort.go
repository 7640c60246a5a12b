package graphfile

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"coppice/internal/event"
)

const (
	// runBytes is how much is sorted in memory at a time.
	runBytes = 32 << 20
	// sortedHead is an event's time, operation, two lengths, copy and AsV, before its ids.
	sortedHead = 8 + 1 + 2 + 2 + 4 + 1
)

// A Source yields events until io.EOF. It can go on after a *LineError.
type Source interface {
	Next() (event.Event, error)
}

// Sorted yields a source's events in order of time, and those of one time as they came. It sorts
// runs in memory, spills them to a temporary file, and merges them with a small buffer for each.
type Sorted struct {
	src      Source // nil once it is used up
	runBytes int

	data  []byte
	order []sortKey

	spill   *os.File
	spilled int64
	runs    runs
	current *run // holds the event last returned
}

type sortKey struct {
	time int64
	at   int // in Sorted.data
}

// Sort returns src in order of time. The first calls to Next read all of it.
func Sort(src Source) *Sorted { return &Sorted{src: src, runBytes: runBytes} }

// Next implements Source. It passes on each error of the source as that is met.
func (s *Sorted) Next() (event.Event, error) {
	if err := s.load(); err != nil {
		return event.Event{}, err
	}
	if s.current != nil {
		if err := s.current.advance(); errors.Is(err, io.EOF) {
			heap.Pop(&s.runs)
		} else if err != nil {
			return event.Event{}, spillError(err)
		} else {
			heap.Fix(&s.runs, 0)
		}
	}
	if s.current = nil; len(s.runs) == 0 {
		return event.Event{}, io.EOF
	}
	s.current = s.runs[0]
	return s.current.event, nil
}

func (s *Sorted) load() error {
	for s.src != nil {
		switch e, err := s.src.Next(); {
		case errors.Is(err, io.EOF):
			s.src = nil
		case err != nil:
			return err
		default:
			s.add(e)
		}
		if len(s.order) > 0 && (s.src == nil || len(s.data) >= s.runBytes) {
			if err := s.spillRun(); err != nil {
				return spillError(err)
			}
		}
	}
	s.data, s.order = nil, nil
	return nil
}

func (s *Sorted) add(e event.Event) {
	s.order = append(s.order, sortKey{e.Time, len(s.data)})
	s.data = append(binary.BigEndian.AppendUint64(s.data, uint64(e.Time)), byte(e.Op))
	s.data = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(s.data, uint16(len(e.U))), uint16(len(e.V)))
	s.data = append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(s.data, e.Copy.Index), e.Copy.Count), 0)
	if e.AsV {
		s.data[len(s.data)-1] = 1
	}
	s.data = append(append(s.data, e.U...), e.V...)
}

func idLengths(head []byte) (u, v int) {
	return int(binary.BigEndian.Uint16(head[9:])), int(binary.BigEndian.Uint16(head[11:]))
}

func (s *Sorted) spillRun() (err error) {
	if s.spill == nil {
		if s.spill, err = os.CreateTemp("", "coppice-sort-"); err != nil {
			return err
		}
		_ = os.Remove(s.spill.Name()) // so that a kill leaves nothing; Windows waits for Close
	}
	slices.SortFunc(s.order, func(a, b sortKey) int { return cmp.Or(cmp.Compare(a.time, b.time), a.at-b.at) })
	out := bufio.NewWriterSize(s.spill, readSize)
	for _, key := range s.order {
		u, v := idLengths(s.data[key.at:])
		_, _ = out.Write(s.data[key.at:][:sortedHead+u+v]) // an error sticks, and fails Flush
	}
	if err := out.Flush(); err != nil {
		return err
	}
	size := int64(len(s.data))
	r := &run{src: bufio.NewReader(io.NewSectionReader(s.spill, s.spilled, size)), start: s.spilled}
	s.spilled, s.data, s.order = s.spilled+size, s.data[:0], s.order[:0]
	if err := r.advance(); err != nil {
		return err
	}
	heap.Push(&s.runs, r)
	return nil
}

func spillError(err error) error {
	return fmt.Errorf("--sort needs room in %s, or in another TMPDIR: %w", os.TempDir(), err)
}

// Close removes the temporary file.
func (s *Sorted) Close() {
	if s.spill != nil {
		_ = s.spill.Close() // nothing in it is needed
		_ = os.Remove(s.spill.Name())
	}
}

// run is a sorted part of the temporary file, and its first event that is yet to be merged.
type run struct {
	src    *bufio.Reader
	start  int64
	event  event.Event
	record [sortedHead + 2*event.MaxIDLength]byte
}

func (r *run) advance() error {
	head, ids := r.record[:sortedHead], r.record[sortedHead:]
	if _, err := io.ReadFull(r.src, head); err != nil {
		return err
	}
	u, v := idLengths(head)
	r.event = event.Event{Time: int64(binary.BigEndian.Uint64(head)), Op: event.Op(head[8]), U: ids[:u], V: ids[u : u+v]}
	r.event.Copy, r.event.AsV = event.Copy{Index: binary.BigEndian.Uint16(head[13:]), Count: binary.BigEndian.Uint16(head[15:])}, head[17] == 1
	_, err := io.ReadFull(r.src, ids[:u+v])
	return err
}

// runs is a heap, with the earliest event first.
type runs []*run

func (h runs) Len() int      { return len(h) }
func (h runs) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runs) Push(r any)   { *h = append(*h, r.(*run)) }

func (h runs) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].event.Time, h[j].event.Time), cmp.Compare(h[i].start, h[j].start)) < 0
}

func (h *runs) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
