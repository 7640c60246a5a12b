package registry

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/avro"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"coppice/internal/event"
)

const (
	avroParty = `{"type":"record","name":"Party","namespace":"bank","fields":[{"name":"id","type":["null","long","string"]}]}`
	avroEdge  = `{"type":"record","name":"Edge","namespace":"bank","fields":[
		{"name":"op","type":{"type":"enum","name":"Op","symbols":["INSERT","DELETE"]}},
		{"name":"from","type":"Party"},{"name":"to","type":"bank.Party"},
		{"name":"token","type":{"type":"fixed","name":"Token","size":16,"logicalType":"uuid"}},
		{"name":"amount","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}},
		{"name":"tags","type":{"type":"map","values":{"type":"array","items":"double"}}},
		{"name":"day","type":{"type":"int","connect.name":"io.debezium.time.Date"}},
		{"name":"ts","type":{"type":"long","logicalType":"timestamp-millis"}}]}`
	avroChange = `{"type":"record","name":"Envelope","fields":[
		{"name":"before","type":["null",{"type":"record","name":"Row","fields":[{"name":"u","type":"int"},{"name":"v","type":"int"}]}]},
		{"name":"after","type":["null","Row"]},{"name":"op","type":"string"},{"name":"ts_ms","type":"long"}]}`
	avroEndless = `{"type":"record","name":"List","fields":[{"name":"nothings","type":{"type":"array","items":"null"}},{"name":"next","type":["null","List"]}]}`

	protoParty = `syntax = "proto3"; package bank; message Party { oneof id { sint64 number = 1; string name = 2; } }`
	protoEdge  = `syntax = "proto3"; package bank;
		import "party.proto"; import "confluent/meta.proto"; import "google/type/date.proto";
		import "google/protobuf/timestamp.proto"; import "google/protobuf/wrappers.proto";
		enum EdgeOp { EDGE_OP_INSERT = 0; EDGE_OP_DELETE = 1; }
		message Plain { EdgeOp op = 1; int64 u = 2; uint64 v = 3; int64 ts = 4; repeated int32 extra = 5; }
		message Outer {
			message Rich {
				EdgeOp op = 1; Party from = 2; google.protobuf.StringValue to = 3; google.protobuf.Timestamp ts = 4; google.type.Date day = 5;
				int32 days = 6 [(confluent.field_meta) = {params: [{key: "connect.name", value: "io.debezium.time.Date"}]}];
			}
			Outer inner = 1;
		}
		message Change { Plain before = 1; Plain after = 2; string op = 3; int64 ts_ms = 4; }`
)

const (
	avroEdgeID = iota + 10
	avroChangeID
	avroEndlessID
	protoID
	jsonID
	brokenID
	danglingID
)

func serve(t testing.TB) (*srfake.Registry, *Registry) {
	fake := srfake.New()
	t.Cleanup(fake.Close)
	fake.SeedSchema("party", 1, 1, sr.Schema{Schema: avroParty})
	fake.SeedSchema("party.proto", 1, 2, sr.Schema{Schema: protoParty, Type: sr.TypeProtobuf})
	fake.SeedSchema("gone", 1, 1, sr.Schema{Schema: avroParty})
	fake.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		gone := strings.Contains(r.URL.Path, "/gone/")
		if gone {
			http.Error(w, `{"error_code":40401}`, http.StatusNotFound)
		}
		return gone
	})
	for id, schema := range map[int]sr.Schema{
		avroEdgeID:    {Schema: avroEdge, References: []sr.SchemaReference{{Name: "bank.Party", Subject: "party", Version: 1}}},
		avroChangeID:  {Schema: avroChange},
		avroEndlessID: {Schema: avroEndless},
		protoID:       {Schema: protoEdge, Type: sr.TypeProtobuf, References: []sr.SchemaReference{{Name: "party.proto", Subject: "party.proto", Version: 1}}},
		jsonID:        {Schema: `{"type":"object"}`, Type: sr.TypeJSON},
		brokenID:      {Schema: `message {`, Type: sr.TypeProtobuf},
		danglingID:    {Schema: avroEdge, References: []sr.SchemaReference{{Name: "bank.Party", Subject: "gone", Version: 1}}},
	} {
		fake.SeedSchema(fmt.Sprint("subject", id), 1, id, schema)
	}
	r, err := Open(Config{URL: fake.URL(), TimeField: "ts"})
	must(t, err)
	return fake, r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func frame(id uint32, body ...byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0}, id), body...)
}

// avroRecord has the library encode a value.
func avroRecord(t testing.TB, id uint32, schema string, value map[string]any) []byte {
	var cache avro.SchemaCache
	_, err := cache.Parse(avroParty)
	must(t, err)
	parsed, err := cache.Parse(schema)
	must(t, err)
	record, err := parsed.AppendEncode(frame(id), value)
	must(t, err)
	return record
}

// protoRecord has the library encode the message at a path of indexes, from its JSON.
func protoRecord(t testing.TB, value string, path ...int) []byte {
	file, err := parseProtobuf(protoEdge, []source{{"party.proto", protoParty}})
	must(t, err)
	record, descriptor := frame(protoID, 0), file.Messages().Get(0)
	if len(path) > 0 {
		record = binary.AppendVarint(frame(protoID), int64(len(path)))
	}
	among := file.Messages()
	for _, i := range path {
		record, descriptor = binary.AppendVarint(record, int64(i)), among.Get(i)
		among = descriptor.Messages()
	}
	message := dynamicpb.NewMessage(descriptor)
	must(t, protojson.Unmarshal([]byte(value), message))
	record, err = proto.MarshalOptions{}.MarshalAppend(record, message)
	must(t, err)
	return record
}

type sample struct {
	name, fields string
	record       []byte
	want         string // the events, or part of the reason
}

func samples(t testing.TB) []sample {
	edge := avroRecord(t, avroEdgeID, avroEdge, map[string]any{
		"op": "DELETE", "from": map[string]any{"id": int64(-7)}, "to": map[string]any{"id": `b"é`},
		"token": [16]byte{0: 0xab, 15: 1}, "amount": json.Number("-12.50"), "tags": map[string]any{"x": []any{1.5, 2.0}}, "day": 20000, "ts": time.UnixMilli(1234),
	})
	change := avroRecord(t, avroChangeID, avroChange, map[string]any{
		"before": map[string]any{"u": 1, "v": 2}, "after": map[string]any{"u": 1, "v": 3}, "op": "u", "ts_ms": int64(1772359200000),
	})
	rich := protoRecord(t, `{"op":"EDGE_OP_DELETE","from":{"number":"-3"},"to":"bob","ts":"2026-03-01T10:00:00.5Z","day":{"year":2026,"month":3,"day":2},"days":20000}`, 1, 0)
	deep := []byte{}
	for range event.MaxDepth {
		deep = protowire.AppendBytes([]byte{0x0a}, deep)
	}
	return []sample{
		{"Avro with references and unions", "u=from.id,v=to.id", edge, `delete -7 b"é 1970-01-01T00:00:01.234Z`},
		{"Avro's UUID, decimal and Connect's date", "u=token,v=from.id,ts=day", edge, "delete ab000000-0000-0000-0000-000000000001 -7 2024-10-04T00:00:00Z"},
		{"Avro envelope", "", change, "delete 1 2 2026-03-01T10:00:00Z, insert 1 3 2026-03-01T10:00:00Z"},
		{"Avro cut short", "", edge[:len(edge)-1], "does not fit schema 10: it ends too soon"},
		{"Avro with more", "", append(change[:len(change):len(change)], 0), "1 bytes are left over"},
		{"Avro's symbol out of range", "", frame(avroEdgeID, 4), "alternative 2 of 2"},
		{"Avro's endless array", "", binary.AppendVarint(frame(avroEndlessID), 1<<60), "more than 1048576 bytes"},
		{"Avro too deep", "", frame(avroEndlessID, []byte(strings.Repeat("\x00\x02", 100))...), "more than 64 levels"},

		{"Protobuf's zeros are there, but for a time", "", protoRecord(t, `{"v":"18446744073709551615","extra":[1,2]}`), "insert 0 18446744073709551615 1970-01-01T00:00:00.000099Z"},
		{"Protobuf nested, with well-known types", "u=from.number,v=to", rich, "delete -3 bob 2026-03-01T10:00:00.5Z"},
		{"Protobuf's date", "u=from.number,v=to,ts=day", rich, "delete -3 bob 2026-03-02T00:00:00Z"},
		{"Connect's date in Protobuf", "u=from.number,v=to,ts=days", rich, "delete -3 bob 2024-10-04T00:00:00Z"},
		{"Protobuf's later part wins a oneof", "u=from.name,v=to", append(rich[:len(rich):len(rich)], 0x12, 3, 0x12, 1, 'x'), "delete x bob 2026-03-01T10:00:00.5Z"},
		{"Protobuf envelope", "", protoRecord(t, `{"before":{"u":"4","v":"5"},"op":"d","tsMs":"1772359200000"}`, 2), "delete 4 5 2026-03-01T10:00:00Z"},
		{"Protobuf's unknown operation", "", protoRecord(t, `{"op":7,"v":"1"}`), "unknown value 7"},
		{"Protobuf cut short", "", rich[:len(rich)-1], "it ends too soon"},
		{"Protobuf of another type", "", frame(protoID, 0, 0x12, 1, 'x'), "field 2 is not of its type"},
		{"Protobuf's bad index", "", frame(protoID, 2, 18), "name no message"},
		{"Protobuf too deep", "", append(frame(protoID, 2, 2), deep...), "more than 64 levels"},

		{"JSON Schema", "", frame(jsonID, []byte(`{"op":"+","u":1,"v":2,"ts":"2026-03-01T10:00:00Z"}`)...), "insert 1 2 2026-03-01T10:00:00Z"},
		{"an empty body is no tombstone", "", frame(jsonID), "nothing after the id"},
		{"plain", "", []byte("- a b"), "delete a b 1970-01-01T00:00:00.000099Z"},
		{"unknown id", "", frame(999, 1), "no schema with id 999"},
		{"unusable schema", "", frame(brokenID, 0), "schema 15 cannot be used"},
		{"missing reference", "", frame(danglingID, 0), "subject gone"},
		{"too short", "", []byte{0, 0}, "too short"},
	}
}

func decode(ctx context.Context, d *Decoder, record []byte) string {
	events, err := d.Decode(ctx, nil, record, 99)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, e := range events {
		lines = append(lines, fmt.Sprintf("%s %s %s %s", e.Op, e.U, e.V, event.AppendTime(nil, e.Time)))
	}
	return strings.Join(lines, ", ")
}

func TestRecordsGiveTheirEventsOrAReason(t *testing.T) {
	_, r := serve(t)
	for _, s := range samples(t) {
		fields, err := event.ParseFields(s.fields)
		must(t, err)
		if got := decode(t.Context(), r.NewDecoder(event.NewDecoder(fields, true), func(e *OutageError) { t.Fatal(s.name, e) }), s.record); !strings.Contains(got, s.want) {
			t.Errorf("%s: got %s, want %s", s.name, got, s.want)
		}
	}
}

func TestATombstoneIsReadByItsFramedKey(t *testing.T) {
	_, r := serve(t)
	d, key := r.NewDecoder(event.NewDecoder(event.Fields{}, false), nil), protoRecord(t, `{"u":"4","v":"5"}`)
	for i, step := range []struct {
		key, value []byte
		events     int
	}{
		{key, nil, 1},
		{key, protoRecord(t, `{"before":{"u":"4","v":"5"},"op":"d"}`, 2), 1},
		{key, nil, 0}, // the delete has done the work
		{binary.BigEndian.AppendUint64(nil, 17), []byte("- 4 5"), 1},
	} {
		events, err := d.Decode(t.Context(), step.key, step.value, 0)
		if err != nil || len(events) != step.events || step.events > 0 && fmt.Sprintf("%s %s %s", events[0].Op, events[0].U, events[0].V) != "delete 4 5" {
			t.Errorf("step %d gives %v, %v; want %d deletes", i, events, err, step.events)
		}
	}
}

func TestDecimalsKeepTheirSignAndScale(t *testing.T) {
	for want, unscaled := range map[string][]byte{"-12.50": {0xfb, 0x1e}, "1.28": {0, 0x80}, "0.00": {0}} {
		if got := string(appendDecimal(nil, unscaled, 2)); got != want {
			t.Errorf("%x gives %s, want %s", unscaled, got, want)
		}
	}
}

func TestAnOutageIsWaitedOutAndRejectsNothing(t *testing.T) {
	fake, r := serve(t)
	var asked atomic.Int32
	statuses := []int{http.StatusServiceUnavailable, http.StatusUnauthorized, http.StatusNotFound}
	fake.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		n := int(asked.Add(1))
		if n <= len(statuses) {
			w.WriteHeader(statuses[n-1])
		}
		return n <= len(statuses)
	})
	var heard []string
	d := r.NewDecoder(event.NewDecoder(event.Fields{}, false), func(e *OutageError) { heard = append(heard, fmt.Sprint(e != nil, e != nil && e.Refused)) })
	for _, record := range [][]byte{frame(jsonID, []byte(`{"op":"+","u":1,"v":2}`)...), frame(999), frame(999), frame(jsonID, []byte(`+ 1 2`)...)} {
		if got := decode(t.Context(), d, record); !strings.HasPrefix(got, "insert 1 2") && !strings.Contains(got, "id 999") {
			t.Errorf("%q gives %s", record, got)
		}
	}
	if got := strings.Join(heard, ","); got != "true false,true true,true false,false false" || asked.Load() != 5 {
		t.Errorf("heard %s in %d requests; want three faults, the second a refusal, an all-clear, and one request for each id", got, asked.Load())
	}

	fake.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := r.NewDecoder(event.NewDecoder(event.Fields{}, false), func(*OutageError) { cancel() }).Decode(ctx, nil, frame(protoID, 0), 0)
	if !IsOutage(err) {
		t.Errorf("a stop during an outage gives %v, which would reject the record", err)
	}
}

func FuzzBodiesGiveValidJSON(f *testing.F) {
	_, r := serve(f)
	for _, s := range samples(f) {
		f.Add(s.record[min(frameBytes, len(s.record)):])
	}
	var transcoders []transcoder
	for _, id := range []uint32{avroEdgeID, avroChangeID, avroEndlessID, protoID} {
		found, err := r.transcoder(f.Context(), id)
		must(f, err)
		transcoders = append(transcoders, found)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, transcode := range transcoders {
			if out, err := transcode(nil, body); err == nil && (!json.Valid(out) || len(out) > event.MaxRecordSize) {
				t.Errorf("%x gives %.200s", body, out)
			}
		}
	})
}
