package event

import (
	"strings"
	"testing"
)

var changes = []struct{ fields, value, want string }{
	{"", `{"before":null,"after":{"id":9,"u":1,"v":2},"op":"c"}`, "insert 1 2 7"},
	{"", `{"op":"r","after":{"u":1,"v":2},"source":{"ts_ms":1700000000000},"ts_ms":1800000000000}`, "insert 1 2 1700000000000000"},
	{"", `{"op":"d","before":{"u":1,"v":2},"after":null}`, "delete 1 2 7"},
	{"", `{"op":"u","before":{"u":"\u0061","v":"b"},"after":{"u":"\u0063","v":"d","ts":5}}`, "delete a b 5000000, insert c d 5000000"},
	{"u=a,v=b", `{"op":"d","before":{"a":1,"b":2}}`, "delete 1 2 7"},
	{"u=after.a,v=after.b", `{"op":"d","before":{"a":1,"b":2},"after":null}`, "delete 1 2 7"},
	{"op=,u=after.a,v=after.b", `{"op":"u","before":{"a":1,"b":2},"after":{"a":1,"b":3}}`, "delete 1 2 7, insert 1 3 7"},
	{"", `{"op":"u","before":null,"after":{"u":1,"v":2}}`, "REPLICA IDENTITY FULL"},
	{"", `{"op":"d","before":{"id":9,"u":null,"v":null},"after":null}`, "before-image of this Debezium delete lacks"},
	{"", `{"op":"d","before":{"id":9,"u":0,"v":0},"after":null}`, "before-image of this Debezium delete lacks"},
	{"", `{"op":"c","after":{"a":1,"b":2}}`, "--fields u=NAME"},
	{"", `{"op":"t","before":null,"after":null}`, "truncate"},
	{"", `{"op":"delete","u":1,"v":2,"payload":{"op":"c"},"after":{}}`, "delete 1 2 7"},
}

func TestDebeziumWithAndWithoutItsWrapper(t *testing.T) {
	for _, c := range changes {
		for _, value := range []string{c.value, `{"schema":{"type":"struct","fields":[{"field":"op"}]},"payload":` + c.value + `}`} {
			events, err := decoder(t, c.fields, false).Decode(nil, []byte(value), recordTime)
			var got []string
			for _, e := range events {
				got = append(got, show(e))
			}
			if strings.Join(got, ", ") != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
				t.Errorf("%s: got %q, %v; want %s", value, got, err, c.want)
			}
		}
	}
}

func TestTheTombstoneAfterADeleteIsNoEvent(t *testing.T) {
	d := NewDecoder(Fields{}, true)
	if _, err := d.Decode([]byte("9"), []byte(`{"op":"d","before":{"u":1,"v":2}}`), recordTime); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{`9`, `{"id":9}`, `{"schema":{},"payload":{"u":1,"v":2}}`, `Struct{id=9}`} {
		if events, err := d.Decode([]byte(key), nil, recordTime); err != nil || len(events) > 0 {
			t.Errorf("under %s: got %v, %v", key, events, err)
		}
	}
}

// FuzzDebezium checks that whatever is accepted is whole.
func FuzzDebezium(f *testing.F) {
	for _, c := range changes {
		f.Add([]byte(c.value))
		f.Add([]byte(`{"schema":null,"payload":` + c.value + `}`))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		events, _ := NewDecoder(Fields{}, false).Decode([]byte("{}"), value, recordTime)
		for _, e := range events {
			if CheckID(e.U) != nil || CheckID(e.V) != nil || e.Op != Insert && e.Op != Delete {
				t.Fatalf("invalid event %+v", e)
			}
		}
	})
}
