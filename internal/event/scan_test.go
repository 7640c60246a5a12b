package event

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"strings"
	"testing"
	"unicode/utf8"
)

var jsonSeeds = []string{
	`{}`, `[]`, `{"op":"insert","u":"a","v":17,"ts":1.5}`, `{"op":"d","u":"\ud83c\udf33\n","v":-0}`, `+ a b`,
	` {"a":[1,-2.5e+3,true,false,null,{"b":[]}],"\u0061":"\\"} `, `{"a":1,}`, `{"a":[1,]}`, `{"a":-}`, `{"a":1.}`, `{"a":1e}`,
	`{"a":"\x"}`, `{"a":"\u12"}`, "{\"a\":\"\t\"}", `{"a" 1}`, `{a:1}`, `{"a":tru}`, `{"a":[}}`, "{}\x00", `{"\udc00":1}`,
}

// FuzzMembers holds the scanner to encoding/json, on what is valid and on what it means.
func FuzzMembers(f *testing.F) {
	for _, seed := range jsonSeeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		got := map[string]json.RawMessage{}
		err := Members(text, func(name, value []byte) error {
			got[string(name)] = value
			return nil
		})
		if errors.Is(err, errTooDeep) || errors.Is(err, errSurrogate) {
			return // where we are stricter
		}
		var want map[string]json.RawMessage
		if valid := json.Unmarshal(text, &want) == nil && want != nil; valid != (err == nil) {
			t.Fatalf("got %v; valid for encoding/json: %v", err, valid)
		}
		if err != nil || !utf8.Valid(text) {
			return
		}
		if !maps.EqualFunc(got, want, func(a, b json.RawMessage) bool { return bytes.Equal(a, b) }) {
			t.Fatalf("got %s, want %s", got, want)
		}
		for _, raw := range got {
			var want string
			isString := raw[0] == '"' && json.Unmarshal(raw, &want) == nil
			got, err := Unquote(nil, raw)
			if !errors.Is(err, errSurrogate) && (isString != (err == nil) || string(got) != want) {
				t.Fatalf("%s: got %q, %v; want %q", raw, got, err, want)
			}
		}
	})
}

// FuzzDecode checks that whatever is accepted is a valid event, and survives being written and read.
func FuzzDecode(f *testing.F) {
	for _, seed := range jsonSeeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, record := range [][2][]byte{{nil, text}, {text, nil}} {
			events, err := NewDecoder(Fields{}, false).Decode(record[0], record[1], NoTime)
			if err != nil || len(events) == 0 {
				continue
			}
			e := events[0]
			again, err := NewDecoder(Fields{}, false).Decode(nil, AppendJSON(nil, e), NoTime)
			if err != nil || show(again[0]) != show(e) {
				t.Fatalf("%s came back as %v, %v", show(e), again, err)
			}
		}
	})
}

func FuzzKey(f *testing.F) {
	f.Add("bob", "alice")
	f.Add("\"\\\n\x00\x1f", "</a>\u2028é")
	f.Fuzz(func(t *testing.T, u, v string) {
		if CheckID([]byte(u)) != nil || CheckID([]byte(v)) != nil {
			return
		}
		key, want := AppendKey(nil, []byte(u), []byte(v)), [2]string{min(u, v), max(u, v)}
		var theirs [2]string
		if err := json.Unmarshal(key, &theirs); err != nil || theirs != want {
			t.Fatalf("encoding/json read %s as %q, %v", key, theirs, err)
		}
		if a, b, err := ParseKey(key); err != nil || [2]string{string(a), string(b)} != want {
			t.Fatalf("%s was read as %q, %q, %v", key, a, b, err)
		}
	})
}

func TestKeyEscapesOnlyWhatJSONMust(t *testing.T) {
	got := AppendKey(nil, []byte("é</\u2028\x7f"), []byte("\"\\\n\x1f"))
	if want := `["\"\\\n\u001f","é</` + "\u2028\x7f\"]"; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDepthLimit(t *testing.T) {
	for depth, want := range map[int]error{MaxDepth: nil, MaxDepth + 1: errTooDeep} {
		text := strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth)
		if err := Members([]byte(text), func(_, _ []byte) error { return nil }); !errors.Is(err, want) {
			t.Errorf("depth %d: got %v, want %v", depth, err, want)
		}
	}
}
