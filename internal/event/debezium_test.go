package event

import (
	"fmt"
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

// outcome spells out a record's events and doubt, or its error.
func outcome(d *Decoder, key, value string) string {
	var bytes []byte
	if value != "" {
		bytes = []byte(value)
	}
	events, err := d.Decode([]byte(key), bytes, recordTime)
	if err != nil {
		return "error: " + err.Error()
	}
	var got []string
	for _, e := range events {
		got = append(got, show(e))
	}
	if doubt := d.Doubt(); doubt != nil {
		got = append(got, fmt.Sprintf("doubt %s/%s", doubt.U, doubt.V))
	}
	return strings.Join(got, ", ")
}

// agrees compares an outcome with one that is wanted, where an error need only hold what follows the "!".
func agrees(got, want string) bool {
	if part, refused := strings.CutPrefix(want, "!"); refused {
		return strings.HasPrefix(got, "error: ") && strings.Contains(got, part)
	}
	return got == want
}

const mongo = `"source":{"connector":"mongodb"}`

var keyedChanges = []struct{ fields, key, value, want string }{
	// Null ends.
	{"", "", `{"op":"c","after":{"u":1,"v":null,"ts":"never"}}`, ""},
	{"", "", `{"op":"u","before":{"u":1,"v":2},"after":{"u":1,"v":null}}`, "delete 1 2 7"},
	{"", "", `{"op":"u","before":{"u":null,"v":null},"after":{"u":1,"v":2}}`, "insert 1 2 7"},
	{"", "", `{"op":"u","before":{"u":1,"v":null},"after":{"u":null,"v":2}}`, ""},
	{"", "", `{"op":"c","after":{"u":1,"w":null}}`, `!no "v" field`},
	// Filler, and what looks like it.
	{"", `{"u":1}`, `{"op":"d","before":{"u":1,"v":null}}`, "doubt 1/"},
	{"", `{"id":9}`, `{"op":"d","before":{"id":9,"u":1,"v":null}}`, ""},
	{"", `{"u":1}`, `{"op":"d","before":{"u":1,"v":0}}`, "delete 1 0 7, doubt 1/0"},
	{"", "", `{"op":"d","before":{"u":"AA==","v":"Bw=="}}`, "delete AA== Bw== 7, doubt AA==/Bw=="},
	{"", "", `{"op":"u","before":{"u":"3.00","v":"0.00"},"after":{"u":3,"v":4}}`, "delete 3.00 0.00 7, insert 3 4 7, doubt 3.00/0.00"},
	{"", "", `{"op":"d","before":{"u":"AA==","v":"AA=="}}`, "!REPLICA IDENTITY"},
	{"", "", `{"op":"d","before":{"u":1,"v":0.0}}`, "!REPLICA IDENTITY"},
	{"", "", `{"op":"d","before":{"u":1,"v":""}}`, "!REPLICA IDENTITY"},
	{"", `{"u":1,"v":0}`, `{"op":"d","before":{"u":1,"v":0}}`, "delete 1 0 7"},
	{"", `Struct{v=0}`, `{"op":"d","before":{"u":1,"v":0}}`, "delete 1 0 7"},
	{"", "", `{"op":"d","before":{"u":1,"v":0},"source":{"connector":"mysql"}}`, "delete 1 0 7"},
	{"", `{"u":1,"v":2}`, `{"op":"u","before":null,"after":{"u":1,"v":2,"ts":5}}`, "delete 1 2 5000000, insert 1 2 5000000"},
	{"", "", `{"op":"d","before":{"u":1,"v":2,"ts":0},"source":{"ts_ms":1700000000000}}`, "delete 1 2 1700000000000000"},
	{"", "", `{"op":"d","before":{"u":1,"v":2,"ts":"1970-01-01T00:00:00Z"}}`, "delete 1 2 7"},
	{"", "", `{"op":"d","before":{"u":1,"v":2,"ts":""}}`, "delete 1 2 7"},
	{"", "", `{"op":"d","before":{"u":1,"v":2,"ts":5}}`, "delete 1 2 5000000"},
	// Flattened rows.
	{"", "", `{"u":1,"v":2,"__op":"r","__source_ts_ms":1700000000000,"__ts_ms":1800000000000}`, "insert 1 2 1700000000000000"},
	{"op=", "", `{"u":1,"v":2,"__deleted":"true"}`, "delete 1 2 7"},
	{"op=", "", `{"u":1,"v":2,"__op":"d"}`, "delete 1 2 7"},
	{"op=,u=payload.u,v=payload.v", "", `{"u":1,"v":2,"__op":"d"}`, "delete 1 2 7"},
	{"op=__deleted", "", `{"u":1,"v":2,"__deleted":false}`, "insert 1 2 7"},
	{"op=__op", "", `{"u":1,"v":2,"__op":"u"}`, "delete 1 2 7, insert 1 2 7, doubt 1/2"},
	{"", `{"u":1,"v":2}`, `{"u":1,"v":2,"__op":"u"}`, "delete 1 2 7, insert 1 2 7"},
	{"", "", `{"u":1,"v":null,"__op":"u"}`, "doubt 1/"},
	{"", "", `{"id":9,"u":0,"v":0,"__deleted":"true"}`, "!REPLICA IDENTITY"},
	{"op=kind", "", `{"kind":"remove","u":1,"v":2,"__op":"c","__deleted":"false"}`, "delete 1 2 7"},
	{"op=", "", `{"u":1,"v":2,"__deleted":"perhaps"}`, "!neither true nor false"},
	{"op=", "", `{"u":1,"v":2,"__op":"x"}`, "!none of Debezium's"},
	// MongoDB.
	{"", "", `{"op":"c","after":"{\"u\": {\"$oid\": \"5f\"},\"v\": {\"$numberLong\": \"8\"},\"ts\": {\"$date\": 1700000000000}}"}`, "insert 5f 8 1700000000000000"},
	{"", "", `{"op":"u","before":"{\"u\":1,\"v\":0}","after":"{\"u\":1,\"v\":3}"}`, "delete 1 0 7, insert 1 3 7"},
	{"", "", `{"op":"u","before":"{\"u\":1,\"v\":2}","after":"{\"u\":1}"}`, "delete 1 2 7"},
	{"", "", `{"op":"u","before":"{\"u\":1}","after":"{\"u\":1,\"v\":2}"}`, "insert 1 2 7"},
	{"", "", `{"op":"c","after":"{\"u\":1}"}`, `!no "v" field`},
	{"", "", `{"op":"d","before":null,"after":null,` + mongo + `}`, "!capture.mode"},
	{"", "", `{"op":"u","before":null,"after":null,` + mongo + `}`, "!capture.mode"},
}

func TestEachKindOfChange(t *testing.T) {
	for _, c := range keyedChanges {
		for _, value := range []string{c.value, `{"schema":{},"payload":` + c.value + `}`} {
			d := decoder(t, c.fields, true)
			if got := outcome(d, c.key, value); !agrees(got, c.want) {
				t.Errorf("%s under %s: got %q, want %q", value, c.key, got, c.want)
			}
			if got := outcome(d, "", "+ a b"); got != "insert a b 7" {
				t.Errorf("after %s: got %q", value, got)
			}
		}
	}
}

func TestTheSchemaGivesUnitsAndDefaults(t *testing.T) {
	d := NewDecoder(Fields{TimeFormat: unixSeconds}, true)
	for name, want := range map[string]string{
		"io.debezium.time.Date": "172800000000000", "org.apache.kafka.connect.data.Date": "172800000000000", "": "2000000000",
		"io.debezium.time.Timestamp": "2000000", "io.debezium.time.MicroTimestamp": "2000", "io.debezium.time.NanoTimestamp": "2",
	} {
		const row = `{"u":1,"v":2,"ts":2000`
		columns := `"fields":[{"field":"v","default":1},{"field":"ts","name":"` + name + `"}]`
		envelope := `{"schema":{"fields":[{"field":"after",` + columns + `}]},"payload":`
		for value, want := range map[string]string{
			envelope + `{"op":"c","after":` + row + `}}}`:                       "insert 1 2 " + want,
			`{"schema":{` + columns + `},"payload":` + row + `,"__op":"c"}}`:    "insert 1 2 " + want,
			`{"schema":{` + columns + `},"payload":` + row + `,"op":"insert"}}`: "insert 1 2 " + want,
			`{"op":"c","after":` + row + `}}`:                                   "insert 1 2 2000000000",
			envelope + `{"op":"d","before":{"u":5,"v":1}}}`:                     "delete 5 1 7, doubt 5/1",
		} {
			if got := outcome(d, "", value); got != want {
				t.Errorf("%s: got %q, want %q", value, got, want)
			}
		}
	}
}

func TestTheTombstoneAfterADeleteIsNoEvent(t *testing.T) {
	keys := []string{`9`, `{"id":9}`, `{"schema":{},"payload":{"u":1,"v":2}}`, `Struct{id=9}`}
	d := NewDecoder(Fields{}, true)
	for _, key := range keys {
		outcome(d, key, `{"op":"d","before":{"u":1,"v":2}}`)
	}
	for _, key := range keys {
		if got := outcome(d, key, ""); got != "" {
			t.Errorf("under %s: got %q", key, got)
		}
	}
	d = NewDecoder(Fields{}, true)
	outcome(d, keys[2], `{"op":"delete","u":1,"v":2}`)
	if got := outcome(d, keys[2], ""); got != "" {
		t.Errorf("after a plain delete: got %q", got)
	}
}

func TestALoneTombstoneDeletesTheEdgeInItsKey(t *testing.T) {
	for key, want := range map[string]string{
		`{"u":1,"v":"b"}`: "delete 1 b 7", `{"schema":{},"payload":{"v":2,"u":0}}`: "delete 0 2 7", `Struct{u=1,x=5,v=2}`: "delete 1 2 7",
		`{"id":9}`: "!lacks the edge's ends", `{"u":1,"v":null}`: "!lacks", `Struct{u=Smith, J,v=2}`: "!lacks", `{"u":1,"v":2`: "!lacks",
	} {
		d := NewDecoder(Fields{}, true)
		outcome(d, key, `{"op":"d","before":{"u":1,"v":2}}`)
		outcome(d, key, `{"op":"c","after":{"u":1,"v":2}}`)
		if got := outcome(d, key, ""); !agrees(got, want) {
			t.Errorf("under %s: got %q, want %q", key, got, want)
		}
	}
}

func TestSigns(t *testing.T) {
	for value, want := range map[string]Signs{
		`{"op":"insert","u":1,"v":2,"ts":20000}`:      0,
		`{"u":1,"v":2,"__op":"c"}`:                    Changes,
		`{"u":1,"v":2,"__deleted":"false"}`:           Changes | HiddenUpdates,
		`{"op":"c","after":{"u":1,"v":2,"ts":20000}}`: Changes | DaysOrSeconds,
	} {
		d := NewDecoder(Fields{}, true)
		if outcome(d, "", value); d.Signs() != want {
			t.Errorf("%s: got %b, want %b", value, d.Signs(), want)
		}
	}
}

// FuzzDebezium checks that whatever is accepted is whole, and that a doubt is about the first event.
func FuzzDebezium(f *testing.F) {
	for _, c := range changes {
		f.Add([]byte("{}"), []byte(c.value))
		f.Add([]byte("{}"), []byte(`{"schema":null,"payload":`+c.value+`}`))
	}
	for _, c := range keyedChanges {
		f.Add([]byte(c.key), []byte(c.value))
		f.Add([]byte(c.key), []byte(`{"schema":{"fields":[{"field":"u","default":1},{"field":"ts","name":"io.debezium.time.Date"}]},"payload":`+c.value+`}`))
	}
	f.Fuzz(func(t *testing.T, key, value []byte) {
		d := NewDecoder(Fields{}, false)
		for _, value := range [][]byte{nil, value, nil} {
			events, err := d.Decode(key, value, recordTime)
			for _, e := range events {
				if !wellFormed(e) {
					t.Fatalf("invalid event %+v", e)
				}
			}
			doubt := d.Doubt()
			if err != nil || doubt == nil {
				continue
			}
			whole := len(doubt.U) > 0 && len(doubt.V) > 0
			if !IsDoubt(doubt.Reason.Error()) || whole != (len(events) > 0) || whole && show(events[0]) != show(Event{Op: Delete, U: doubt.U, V: doubt.V, Time: events[0].Time}) {
				t.Fatalf("the doubt %+v is not about %+v", doubt, events)
			}
		}
	})
}
