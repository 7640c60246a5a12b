package markup

import (
	"errors"
	"io"
	"testing"

	"coppice/internal/event"
)

func TestSpoolOutgrowsItsMemory(t *testing.T) {
	const edges = spoolBytes / 8
	edge := func(i int) heldEdge {
		return heldEdge{i, edges - i, 3 * i, event.Insert, []int64{event.NoTime, int64(i) << 30}[i%2]}
	}
	var s spool
	defer s.close()
	for i := range edges {
		if err := s.add(edge(i)); err != nil {
			t.Fatal(err)
		}
	}
	if s.spilled == 0 || cap(s.recent) > 2*spoolBytes {
		t.Fatalf("%d bytes were spilled, and %d are held", s.spilled, cap(s.recent))
	}
	for i := range edges {
		if got, err := s.next(); err != nil || got != edge(i) {
			t.Fatalf("got %v, %v, want %v", got, err, edge(i))
		}
	}
	if _, err := s.next(); !errors.Is(err, io.EOF) {
		t.Fatalf("got %v after the last edge", err)
	}
}
