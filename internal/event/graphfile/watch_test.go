package graphfile

import (
	"strings"
	"testing"
	"time"

	"coppice/internal/event"
)

func withNotices(text string, o Options) (events, notices string) {
	o.Notice = func(notice string) { notices += notice + "\n" }
	events = transcript(strings.NewReader(text), o)
	return events, notices
}

func TestWarnings(t *testing.T) {
	within := func(window time.Duration, format string) Options {
		f, err := event.ParseTimeFormat(format)
		if err != nil {
			t.Fatal(err)
		}
		return Options{NeedTime: true, Horizon: &event.Horizon{Window: window}, Fields: event.Fields{TimeFormat: f}}
	}
	const serials = "from,to,time\na,b,45000.5\nb,c,45100\n"
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{"from,to\na,NaN\nb,\\N\nc,#N/A\nNULL,d\n", Options{}, `4 ids, such as "NaN",`},
		{`{"op":"add","u":"a","v":"null"}`, Options{Fields: event.Fields{Prefix: event.Prefix{V: "item:"}}}, `1 id, "null",`},
		{"from,to\nNan,Nullah\n", Options{}, ""},
		{"from,to\n10.0,7\n7,-3.00\n", Options{}, `2 ids, such as "10.0", with a decimal point, beside whole numbers: ids are compared as text, so 10.0 and 10 are`},
		{"from,to\n1.0,2.0\n", Options{}, ""},
		{"from,to\n1,10.0.0.0\n2.5,v2.0\n", Options{}, ""},
		{"from,to\n1.23457E+17,7\n", Options{}, `1 id, "1.23457E+17", that a spreadsheet may have rounded`},
		{"from to\na b\n(1 rows)\n", Options{}, `2 ids, such as "(1", with half a pair of brackets`},
		{"from,to\nDoe (J),[c] d\n(a),f(x[1])\n", Options{}, ""},
		{"", Options{}, "g has no events"},
		{"from,to\n", Options{}, "g has no events"},
		{"[]", Options{}, "g has no events"},
		{serials, within(time.Hour, ""), "from 45000.5 to 45100, which look like days"},
		{serials, Options{Sequel: true}, "--time-format excel"},
		{serials, Options{}, ""},
		{serials, within(time.Minute, ""), ""},
		{serials, within(time.Hour, "s"), ""},
		{"from,to,time\na,b,20240301\nb,c,20240420\n", within(time.Hour, ""), "--time-format dmy"},
		{"from,to,time\na,b,1\nb,c,45000\n", within(24*time.Hour, ""), ""},
		{"from,to,time\na,b,1700000000\n", within(time.Hour, ""), ""},
	} {
		events, got := withNotices(c.text, c.o)
		if !strings.Contains(got, c.want) || strings.Count(got, "\n") != min(len(c.want), 1) || strings.Contains(events, "STOP") {
			t.Errorf("%q: got %q, with %q; want %q", c.text, events, got, c.want)
		}
	}
}

func TestAFileThatIsLeftEarlyStillWarnsOfItsIDs(t *testing.T) {
	for reads, want := range []int{0, 1} {
		notices := 0
		r, err := New(strings.NewReader("a NULL\nb c\n"), "g", Options{Notice: func(string) { notices++ }})
		if err == nil && reads > 0 {
			_, err = r.Next()
		}
		if err != nil || r.Close() != nil || notices != want {
			t.Errorf("after %d events: %d notices, %v", reads, notices, err)
		}
	}
}
