package event

import (
	"reflect"
	"testing"
)

func TestUsualRecordsTakeTheQuickWay(t *testing.T) {
	for _, record := range []string{
		`{"op":"insert","u":"alice","v":"bob"}`,
		`{"v": 17, "amount": 250, "u": 0, "op": "Remove", "ts": "2026-03-01T10:00:00Z"}`,
	} {
		if !NewDecoder(Fields{}, false).decodeFlat(new(Event), []byte(record)) {
			t.Errorf("%s does not", record)
		}
	}
}

// The full decoder is the oracle.
func FuzzFlatAgreesWithTheFullDecoder(f *testing.F) {
	for _, seed := range []string{
		`{"op":"insert","u":"a","v":"b"}`, `{"op": 1, "u": 10, "v": 0, "ts": 1700000000}`, `{"op":"-","u":01,"v":2}`, `{"op":"+","u":"a","u":"b","v":"c"}`,
		`{"op":"insert","u":"a","v":"b"}}`, `{"op":"insert","u":"a","v":"b",}`, `{"op":"insert"{"u":"a","v":"b"}`, `{1:2,"op":1,"u":1,"v":2}`, `{`, `{}`,
		`{"u":1,"v":2,"__deleted":"true"}`, `{"op":1,"u":1,"v":2,"__op":"d"}`,
		`{"op":"insert","u":"a\"","v":"b"}`, `{"op":"insert","u":1.5,"v":2}`, `{"op":1,"u":1,"v":2,"ts":"soon"}`, `{"op":1,"u":"","v":2}`, `{"op":1,"u":1,"v":2`,
	} {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	f.Fuzz(func(t *testing.T, record []byte, insertOnly bool) {
		d := NewDecoder(Fields{InsertOnly: insertOnly}, true)
		var quick, full Event
		if len(record) == 0 || record[0] != '{' || !d.decodeFlat(&quick, record) {
			return
		}
		if err := d.decodeJSON(&full, record); err != nil || d.nested || !reflect.DeepEqual(quick, full) {
			t.Errorf("%s is %+v the quick way, and otherwise %+v, %v", record, quick, full, err)
		}
	})
}
