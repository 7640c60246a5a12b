package graphfile

import (
	"regexp"
	"strings"
	"testing"

	"coppice/internal/event"
)

var sides = event.Prefix{U: "user:", V: "item:"}

func TestEveryReadableFileTakesAPrefix(t *testing.T) {
	ends := regexp.MustCompile(`(^|, )([+-])([^/]+)/`)
	for _, c := range readable {
		o := options(t, c.flags)
		o.Fields.Prefix = sides
		// The prefixes take the place of a bipartite file's L and R.
		want := regexp.MustCompile(`([+-])L(\d+)/R`).ReplaceAllString(c.want, "$1$2/")
		want = ends.ReplaceAllString(want, "$1${2}user:$3/item:")
		if got := transcript(strings.NewReader(c.text), o); got != want {
			t.Errorf("%s: got %q, want %q", c.name, got, want)
		}
	}
}

func TestPrefixInFiles(t *testing.T) {
	for _, c := range []struct {
		prefix     event.Prefix
		text, want string
		noted      bool
	}{
		{event.Prefix{U: "x", V: "x"}, "% bip unweighted\n1 1\n", "+xL1/xR1", false},
		{sides, "% bip unweighted\n1 1\n", "+user:1/item:1", false},
		{sides, "+ a " + strings.Repeat("b", 1020) + "\n+ a b\n", "bad 1, +user:a/item:b", false},
		{sides, `{"op":"c","after":{"u":1,"v":0}}` + "\n" + `{"op":"d","before":{"u":1,"v":0}}`, "+user:1/item:0, -user:1/item:0", false},
		{sides, "p edge 2 1\ne 1 2\n", "+user:1/item:2", true},
		{sides, "% sym unweighted\n1 2\n", "+user:1/item:2", true},
		{sides, "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "+user:2/item:1", true},
		{sides, "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", "+user:2/item:1", false},
	} {
		noted := false
		got := transcript(strings.NewReader(c.text), Options{Fields: event.Fields{Prefix: c.prefix}, Notice: func(string) { noted = true }})
		if got != c.want || noted != c.noted {
			t.Errorf("%q: got %q, noted: %v; want %q", c.text, got, noted, c.want)
		}
	}
}
