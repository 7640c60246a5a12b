package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func filesOf(text string) *Files {
	return NewFiles([]string{"g"}, func(name string) (*Reader, error) { return New(strings.NewReader(text), name, Options{NeedTime: true}) })
}

func TestSortIsStableAcrossRunsAndPassesBadLinesOn(t *testing.T) {
	type line struct{ number, time int }
	random, text := rand.New(rand.NewPCG(1, 1)), "oops\n"
	lines := make([]line, 500)
	for i := range lines {
		lines[i] = line{i, random.IntN(40) - 5}
		text += fmt.Sprintf(`{"op":"add","u":%d,"v":"v","ts":%d}`+"\n", i, lines[i].time)
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.time, b.time) })
	for _, size := range []int{1, 300, runBytes} {
		sorted := Sort(filesOf(text))
		defer sorted.Close()
		sorted.runBytes = size
		if _, err := sorted.Next(); !errors.As(err, new(*LineError)) {
			t.Fatalf("got %v, want the bad line", err)
		}
		for _, want := range lines {
			if e, err := sorted.Next(); err != nil || spell(e) != fmt.Sprintf("+%d/v@%d", want.number, want.time) {
				t.Fatalf("runs of %d bytes: got %s, %v; want %v", size, spell(e), err, want)
			}
		}
		if _, err := sorted.Next(); !errors.Is(err, io.EOF) {
			t.Errorf("got %v at the end", err)
		}
	}
}

func TestDisorderNamesItsLine(t *testing.T) {
	files := filesOf("+ a b 5\n+ a c 5\n+ a d 4\n")
	files.OnDisorder = func(err error) error { return err }
	var err error
	for err == nil {
		_, err = files.Next()
	}
	if !strings.HasPrefix(err.Error(), "g:3: ") || !strings.Contains(err.Error(), "--sort") {
		t.Errorf("got %v", err)
	}
}
