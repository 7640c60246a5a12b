package event

import (
	"fmt"
	"strings"
	"testing"
)

const recordTime = 7

func show(e Event) string { return fmt.Sprintf("%v %s %s %d", e.Op, e.U, e.V, e.Time) }

func decoder(t *testing.T, flag string, needTime bool) *Decoder {
	t.Helper()
	fields, err := ParseFields(flag)
	if err != nil {
		t.Fatal(err)
	}
	return NewDecoder(fields, needTime)
}

func TestDecode(t *testing.T) {
	long := strings.Repeat("9", MaxIDLength)
	for _, c := range []struct{ fields, value, want string }{
		{"", `{"op":"insert","u":"alice","v":"bob"}`, "insert alice bob 7"},
		{"", `{"op":"delete","u":17,"v":4,"ts":"2026-03-01T10:00:00Z"}`, "delete 17 4 1772359200000000"},
		{"", "\ufeff { \"v\" : -3 ,\n\"x\":[{\"u\":1}], \"u\":\"a b\", \"op\":\"ADD\", \"ts\":null } ", "insert a b -3 7"},
		{"", `{"op":-1,"u":"\u00e9\ud83c\udf33","\u0076":"\"\/"}`, `delete é🌳 "/ 7`},
		{"", `{"op":"Removed","u":` + long + `,"v":"017"}`, "delete " + long + " 017 7"},
		{"", `{"op":"+","u":"a","v":"a","ts":"soon"}`, "insert a a 7"},
		{"", "+ alice bob", "insert alice bob 7"},
		{"", " -\talice   bob\r\n", "delete alice bob 7"},
		{"", "DELETE 1 2", "delete 1 2 7"},
		{"op=kind,u=from,v=to,ts=at", `{"kind":"del","from":1,"to":2,"at":3,"op":"insert"}`, "delete 1 2 3000000"},
		{"op=", `{"u":1,"v":2,"":"delete"}`, "insert 1 2 7"},
		{"u=e.from.id,v=e.to", `{"op":"add","e":{"from":{"id":1},"to":2},"to":3}`, "insert 1 2 7"},
		{"u=e.from,v=e.to", `{"op":"add","e.from":1,"e":{"to":2}}`, "insert 1 2 7"},
	} {
		d, value := decoder(t, c.fields, false), []byte(c.value)
		events, err := d.Decode(nil, value, recordTime)
		if err != nil || len(events) != 1 || show(events[0]) != c.want {
			t.Errorf("%s: got %v, %v; want %s", c.value, events, err, c.want)
		}
		if n := testing.AllocsPerRun(5, func() { _, _ = d.Decode(nil, value, recordTime) }); n > 0 {
			t.Errorf("%s: %v allocations", c.value, n)
		}
	}
}

func TestDecodeRejects(t *testing.T) {
	for value, want := range map[string]string{
		``:                                   "empty",
		`{"u":1,"v":2}`:                      "--fields op=",
		`{"op":"insert","source":1,"v":2}`:   "--fields u=NAME",
		`{"op":"update","u":1,"v":2}`:        `"update" is neither`,
		`{"op":"r","u":1,"v":2}`:             "neither",
		`{"op":true,"u":1,"v":2}`:            "neither",
		`{"op":"add","u":1,"u":2,"v":3}`:     "twice",
		`{"op":"add","u":17.0,"v":2}`:        "string or an integer",
		`{"op":"add","u":null,"v":2}`:        "string or an integer",
		`{"op":"add","u":[1],"v":2}`:         "string or an integer",
		`{"op":"add","u":"","v":2}`:          "empty",
		`{"op":"add","u":"\ud800","v":2}`:    "surrogate",
		`{"op":"add","u":01,"v":2}`:          "bad JSON at byte 18",
		`{"op":"add","u":1,"v":2`:            "ends too early",
		`{"op":"add","u":1,"v":2}{}`:         "expected the end",
		"{\"op\":1,\"u\":\"\xff\",\"v\":2}":  "UTF-8",
		"+ a \xff":                           "UTF-8",
		"+ a":                                "exactly two",
		"+ New York Boston":                  "exactly two",
		"+ a b\n+ c d":                       "exactly two",
		"1 2 3":                              "expected a JSON object",
		"\x00\x00\x00\x00\x01\x02":           "Avro",
		"+ a " + strings.Repeat("b", 1025):   "limit is 1024",
		`{"x":` + strings.Repeat("[", 1000):  "nested",
		strings.Repeat(" ", MaxRecordSize+1): "limit is 1048576",
	} {
		_, err := NewDecoder(Fields{}, false).Decode(nil, []byte(value), recordTime)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", Excerpt([]byte(value)), err, want)
		}
	}
}

func TestTombstone(t *testing.T) {
	d := NewDecoder(Fields{}, true)
	for key, want := range map[string]string{`["a","b"]`: "delete a b 7", `[ 17, "\n" ]`: "delete 17 \n 7"} {
		if events, err := d.Decode([]byte(key), nil, recordTime); err != nil || show(events[0]) != want {
			t.Errorf("%s: got %v, %v", key, events, err)
		}
	}
	for _, key := range []string{``, `alice`, `[]`, `["a"]`, `["a",]`, `["a","b","c"]`, `["a",""]`, `["a","b"]x`, `[1,2.5]`} {
		if _, err := d.Decode([]byte(key), nil, recordTime); err == nil {
			t.Errorf("a tombstone under %s was accepted", key)
		}
	}
}

func TestNeededTime(t *testing.T) {
	d := NewDecoder(Fields{}, true)
	if _, err := d.Decode(nil, []byte(`{"op":1,"u":1,"v":2,"ts":"soon"}`), recordTime); err == nil {
		t.Error("an unreadable time was accepted")
	}
	if _, err := d.Decode(nil, []byte(`+ a b`), NoTime); err == nil {
		t.Error("an event with no time was accepted")
	}
}

func TestParseFieldsRejects(t *testing.T) {
	for _, flag := range []string{"u", "w=1", "u=", "u=a,u=b", "u=a,v=a", "u=v", "op=,"} {
		if _, err := ParseFields(flag); err == nil {
			t.Errorf("%q was accepted", flag)
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	d, value := NewDecoder(Fields{}, false), []byte(`{"op":"insert","u":"123456","v":"654321"}`)
	for b.Loop() {
		if _, err := d.Decode(nil, value, recordTime); err != nil {
			b.Fatal(err)
		}
	}
}
