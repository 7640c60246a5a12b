package graphfile

import (
	"strings"
	"testing"

	"coppice/internal/event"
)

func TestAFileSettlesFillerByTheRowsThatItWrote(t *testing.T) {
	const text = `{"op":"c","after":{"u":1,"v":0}}
{"op":"c","after":{"u":2,"v":3}}
{"op":"c","after":{"u":4,"v":null}}
{"op":"d","before":{"u":1,"v":0}}
{"op":"d","before":{"u":2,"v":0}}
{"op":"d","before":{"u":4,"v":null}}
{"op":"d","before":{"u":2,"v":null}}`
	if got, want := transcript(strings.NewReader(text), Options{}), "+1/0, +2/3, -1/0, bad 5, bad 7"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestASequelMayDeleteAnEdgeOfVertexZero(t *testing.T) {
	var notices []string
	text := strings.Repeat(`{"op":"d","before":{"u":2,"v":0}}`+"\n", 2)
	got := transcript(strings.NewReader(text), Options{Sequel: true, Notice: func(n string) { notices = append(notices, n) }})
	if got != "-2/0, -2/0" || len(notices) != 1 || !strings.Contains(notices[0], "REPLICA IDENTITY") {
		t.Errorf("got %q, with the notices %q", got, notices)
	}
}

func TestFlattenedUpdatesAreNotedOnce(t *testing.T) {
	var notices []string
	got := transcript(strings.NewReader(strings.Repeat(`{"u":1,"v":2,"__op":"u"}`+"\n", 2)), Options{Notice: func(n string) { notices = append(notices, n) }})
	if got != "-1/2, +1/2, -1/2, +1/2" || len(notices) != 1 || !strings.Contains(notices[0], "ExtractNewRecordState") {
		t.Errorf("got %q, with the notices %q", got, notices)
	}
}

func TestTimeFormatsInFiles(t *testing.T) {
	for _, c := range []struct{ format, text, want string }{
		{"dmy", "source,target,date\na,b,02/01/1970\nb,c,01/13/1970\nc,d,\n", "+a/b@86400, bad 3, +c/d"},
		{"mdy", "source;target;when;weight\na;b;1/2/70 1:00;7\n", "+a/b@90000"},
		{"mdy", "from to time\na b 1/2/1970 1:00 PM\n", "+a/b@133200"},
		{"dmy", "from to time\na b 2.1.1970 1:00\n", "+a/b@90000"},
		{"dmy", "+ a b 2.1.1970\n- a b 3.1.1970\n", "+a/b@86400, -a/b@172800"},
		{"dmy", "+ a b\n", "+a/b"},
		{"excel", "source,target,time\na,b,25570.5\n", "+a/b@129600"},
		{"days", "5 6 2\n7 8 3\n", "+5/6@172800, +7/8@259200"},
		{"ms", "% sym unweighted\n1 2 1 5000\n", "+1/2@5"},
		{"ms", "a b {'time': 5000}\n", "+a/b@5"},
		{"days", `[{"op":1,"u":1,"v":2,"ts":2},{"op":1,"u":1,"v":2,"ts":"x"}]`, "+1/2@172800, bad 1"},
	} {
		format, err := event.ParseTimeFormat(c.format)
		if got := transcript(strings.NewReader(c.text), Options{Fields: event.Fields{TimeFormat: format}}); got != c.want || err != nil {
			t.Errorf("%q as %s: got %q, %v; want %q", c.text, c.format, got, err, c.want)
		}
	}
}
