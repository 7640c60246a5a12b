package event

import (
	"strings"
	"testing"
)

func TestAVertexDeletionIsReadAndWrittenBack(t *testing.T) {
	const plain = `{"op":"delete-vertex","u":"a"}`
	for _, c := range []struct{ prefix, record, want string }{
		{"", plain, plain},
		{"", "delete-vertex a", plain},
		{"", `{"v":null,"op":"DELETE_VERTEX","u":"a"}`, plain},
		{"", `{"op":"delete-vertex","u":7,"copies":3,"copy":2,"ts":1}`, `{"op":"delete-vertex","u":"7","copy":2,"copies":3,"ts":"1970-01-01T00:00:01Z"}`},
		{"", `{"op":"delete-vertex","v":"a"}`, `{"op":"delete-vertex","v":"a"}`},
		{"u=user:,v=item:", plain, `{"op":"delete-vertex","u":"user:a"}`},
		{"u=user:,v=item:", `{"op":"delete-vertex","v":"a"}`, `{"op":"delete-vertex","u":"item:a"}`},
		{"", `{"op":"delete-vertex","u":"a","v":"b"}`, "takes one vertex"},
		{"", `{"op":"delete-vertex"}`, `no "u" field`},
		{"", `{"op":"delete-vertex","u":"a","copy":3,"copies":3}`, `below "copies"`},
		{"", `{"op":"delete-vertex","u":"a","copy":0}`, `below "copies"`},
		{"", "delete-vertex a b", "exactly one id"},
	} {
		prefix, _ := ParsePrefix(c.prefix)
		events, err := NewDecoder(Fields{Prefix: prefix}, false).Decode(nil, []byte(c.record), NoTime)
		if err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %s", c.record, err, c.want)
		} else if err == nil && string(AppendJSON(nil, events[0])) != c.want {
			t.Errorf("%s: got %s, want %s", c.record, AppendJSON(nil, events[0]), c.want)
		}
	}
}

func wellFormed(e Event) bool {
	return CheckID(e.U) == nil && (e.Op == DeleteVertex && len(e.V) == 0 || (e.Op == Insert || e.Op == Delete) && CheckID(e.V) == nil)
}
