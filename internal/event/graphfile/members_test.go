package graphfile

import (
	"strings"
	"testing"
)

func TestJSONNamedAsAHeaderIs(t *testing.T) {
	const first = `{"source":"a","target":"b"}` + "\n"
	for _, c := range []struct{ flags, text, want string }{
		{"", first + `{"target":1,"weight":-1,"source":"drop"}`, "+a/b, +drop/1"},
		{"", `[{"From":1,"To":2,"timestamp":9}]`, "+1/2@9"},
		{"", "{\"source\":\n" + first, "bad 1, +a/b"},
		{"", `{"action":"add","src":1,"dst":2}` + "\n" + `{"action":"remove","src":1,"dst":2}` + "\n" + `{"src":1,"dst":2}`, "+1/2, -1/2, bad 3"},
		{"", first + `{"op":"delete","source":"a","target":"b"}` + "\n" + `{"op":"?","source":"a","target":"b"}`, "+a/b, -a/b, bad 3"},
		{"", first + `{"kind":"removed","source":"a","target":"b"}`, "+a/b, STOP"},
		{"", first + `{"deleted":true,"source":"a","target":"b"}`, "+a/b, STOP"},
		{"op=", first + `{"kind":"removed","source":"a","target":"b"}`, "+a/b, +a/b"},
		{"op=kind,ts=at", `{"kind":"removed","source":"a","target":"b","at":3}`, "-a/b@3"},
		{"", `{"op":"add","source":"app","target":"db","u":1,"v":2}`, "+1/2"},
		{"", `{"op":" add ","u":1,"v":2}` + "\n" + `{"op":"delete\t","u":1,"v":2}`, "+1/2, -1/2"},
		{"", "op,from,to\n\" add \",a,b\n", "+a/b"},
	} {
		got := transcript(strings.NewReader(c.text), options(t, c.flags))
		if before, _, stopped := strings.Cut(got, "STOP"); got != c.want && (!stopped || before+"STOP" != c.want) {
			t.Errorf("%q with %q: got %q, want %q", c.text, c.flags, got, c.want)
		}
	}
}
