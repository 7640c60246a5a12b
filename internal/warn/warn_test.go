package warn

import (
	"log/slog"
	"slices"
	"strings"
	"testing"

	"coppice/internal/output"
)

func TestAWarningIsLoggedOnceAndOnlyAPassingOneClears(t *testing.T) {
	var log strings.Builder
	l := New(slog.New(slog.NewTextHandler(&log, nil)))
	first, other := output.Warning{Kind: "k", Topic: "a", Problem: "first"}, output.Warning{Kind: "k", Topic: "b", Problem: "other"}
	reworded, lasting := output.Warning{Kind: "k", Topic: "a", Problem: "reworded"}, output.Warning{Kind: "harm", Problem: "done"}
	for _, w := range []output.Warning{first, other, first, reworded} {
		l.Raise(w)
	}
	l.Keep(lasting)
	before := l.All()
	l.Clear("k", "b")
	l.Clear("harm", "")

	if want := []output.Warning{lasting, other, reworded}; !slices.Equal(before, want) {
		t.Errorf("before clearing: %v, want %v", before, want)
	}
	if want := []output.Warning{lasting, reworded}; !slices.Equal(l.All(), want) || !slices.Equal(l.Lasting(), want[:1]) {
		t.Errorf("after it: %v, of which %v last; want %v", l.All(), l.Lasting(), want)
	}
	if n := strings.Count(log.String(), "first"); n != 1 || len(l.Added()) != 1 {
		t.Errorf("logged %d times, with %d signals; want one of each", n, len(l.Added()))
	}
}
