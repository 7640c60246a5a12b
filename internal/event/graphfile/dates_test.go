package graphfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"
)

// stream hides that a reader can be sought, as a pipe cannot.
type stream struct{ io.Reader }

func TestDatesNeedNoFlag(t *testing.T) {
	const jan2, jan20, unsettled = "86400", "1641600", "STOP g:2: nothing settles"
	for _, c := range []struct{ text, want string }{
		{"from,to,date\na,b,02/01/1970\nb,c,20/01/1970", "+a/b@" + jan2 + ", +b/c@" + jan20},
		{"from,to,date\na,b,1/20/1970\nb,c,1/2/1970 1:15 PM\n", "+a/b@" + jan20 + ", +b/c@134100"},
		{"from;to;seen;weight\na;b;20.01.1970;7\n", "+a/b@" + jan20},
		{"from,to,date,clock\na,b,2 Jan 1970,1:00\n", "+a/b@90000"},
		{"a,b,1970/01/02\nb,c,someday\nc,d,1970/1/20\n", "+a/b@" + jan2 + ", bad 2, +c/d@" + jan20},
		{"from,to,date\na,b,01/01/1970\n", "+a/b@0"},
		{"a b 2 Jan 1970\nb c 20 Jan 1970 0:01\n", "+a/b@" + jan2 + ", +b/c@1641660"},
		{"from to time\na b 1/20/1970 12:00 AM\n", "+a/b@" + jan20},
		{"+ a b 2.1.1970 00:00\n- a b 20.1.1970 00:00\n", "+a/b@" + jan2 + ", -a/b@" + jan20},
		{`{"op":1,"u":1,"v":2,"ts":"2/1/1970"}` + "\n" + `{"op":0,"u":1,"v":2,"ts":"20/1/1970"}` + "\n", "+1/2@" + jan2 + ", -1/2@" + jan20},
		{`[{"from":1,"to":2,"date":"1/2/1970"},{"from":2,"to":3,"date":"1/20/1970"}]`, "+1/2@" + jan2 + ", +2/3@" + jan20},
		{"from,to,date\na,b,02/01/1970\nb,c,03/01/1970\n", unsettled},
		{"from,to,date\na,b,26/03/20\n", unsettled},
		{"from,to,date\na,b,20/01/1970\nb,c,01/21/1970\n", "+a/b@" + jan20 + `, STOP g:3: the dates "20/01/1970" and "01/21/1970"`},
		{"20/01/1970,a,b\n", "STOP g: the first column may hold times"},
	} {
		for _, src := range []io.Reader{strings.NewReader(c.text), stream{strings.NewReader(c.text)}} {
			got := transcript(src, Options{NeedTime: true})
			if stops := strings.Contains(c.want, "STOP"); got != c.want && (!stops || !strings.HasPrefix(got, c.want)) {
				t.Errorf("%q from %T: got %q, want %q", c.text, src, got, c.want)
			}
		}
	}
}

func TestADateFarPastTheSampleSettlesTheFirst(t *testing.T) {
	const rows = 10 * maxSampleRows
	start := "from,to,date\n" + strings.Repeat("a,b,02/01/1970\n", rows)
	for last, want := range map[string]int{"20/01/1970": 86400, "01/20/1970": 31 * 86400} {
		text := start + "b,c," + last + "\n"
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := io.WriteString(w, text); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		for _, src := range []io.Reader{strings.NewReader(text), bytes.NewReader(packed.Bytes()), stream{strings.NewReader(text)}} {
			if got := transcript(src, Options{NeedTime: true}); got != strings.Repeat(fmt.Sprintf("+a/b@%d, ", want), rows)+"+b/c@1641600" {
				t.Errorf("ending in %s: got %.100q", last, got)
			}
		}
	}
}

func TestAPipeIsReadAheadOnlySoFar(t *testing.T) {
	comment := "# " + strings.Repeat("x", 1<<20) + "\n"
	text := "from,to,date\na,b,02/01/1970\n" + strings.Repeat(comment, maxReread>>20+1) + "b,c,20/01/1970\n"
	if got := transcript(stream{strings.NewReader(text)}, Options{NeedTime: true}); !strings.HasPrefix(got, "STOP g:2: nothing settles") {
		t.Errorf("got %q", got)
	}
}

func TestDatesInDoubtStopNothingThatNeedsNoTimes(t *testing.T) {
	const text = "from,to,date\na,b,02/01/1970\nb,c,03/01/1970\n"
	for sending, want := range map[bool]int{false: 0, true: 1} {
		got, notices := withNotices(text, Options{Sequel: sending})
		if got != "+a/b, +b/c" || strings.Count(notices, "Warning") != want || sending != strings.Contains(notices, "--time-format") {
			t.Errorf("sending %v: got %q, with %q", sending, got, notices)
		}
	}
}
