package event

import (
	"strings"
	"testing"
)

var sides = Prefix{"user:", "item:"}

func TestParsePrefix(t *testing.T) {
	for flag, want := range map[string]Prefix{"": {}, "u=user:,v=item:": sides, "V=a=b, u=": {V: "a=b"}} {
		if got, err := ParsePrefix(flag); got != want || err != nil {
			t.Errorf("%q: got %+v, %v", flag, got, err)
		}
	}
	for _, flag := range []string{"user:", "op=x", "u=a,u=b", "u=a,", "u=\xff", "v=" + strings.Repeat("x", MaxIDLength)} {
		if _, err := ParsePrefix(flag); err == nil {
			t.Errorf("%q was accepted", flag)
		}
	}
	if got, want := (Fields{Prefix: sides}).String(), "op=op,u=u,v=v,ts=ts --prefix u=user:,v=item:"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPrefixInEachKindOfRecord(t *testing.T) {
	longest := strings.Repeat("x", MaxIDLength-len(sides.V))
	for _, c := range []struct {
		prefix           Prefix
		key, value, want string
	}{
		{sides, "", `{"op":"insert","u":7,"v":7}`, "insert user:7 item:7 7"},
		{sides, `["7","9"]`, `{"op":"delete","u":"\u0039","v":7}`, "delete user:9 item:7 7"},
		{Prefix{V: "#"}, "", "+ a b", "insert a #b 7"},
		{sides, "", "+ a " + longest, "insert user:a item:" + longest + " 7"},
		{sides, "", "+ a x" + longest, "!1025 bytes"},
		{sides, "", `{"op":"u","before":{"u":1,"v":2},"after":{"u":2,"v":1}}`, "delete user:1 item:2 7, insert user:2 item:1 7"},
		{sides, "", `{"op":"u","before":{"u":1,"v":2},"after":{"u":1,"v":"x` + longest + `"}}`, "!1025 bytes"},
		{sides, "", `{"op":"d","before":{"u":1,"v":0}}`, "delete user:1 item:0 7, doubt user:1/item:0"},
		{sides, "", `{"op":"d","before":{"u":1,"v":null}}`, "doubt user:1/"},
		{sides, `{"v":1,"u":2}`, "", "delete user:2 item:1 7"},
		{sides, `["item:9","user:7"]`, "", "delete item:9 user:7 7"},
		{sides, `["item:9","user:7"]`, `{"schema":null,"payload":null}`, "delete item:9 user:7 7"},
		{sides, `["7","7"]`, "", "delete user:7 item:7 7"},
		{sides, `["7","9"]`, "", "!which end is u"},
		{sides, `["user:7","user:9"]`, "", "!which end is u"},
		{sides, `["7"]`, "", "!names no edge"},
		{Prefix{"eu:", "eu:"}, `["7","9"]`, "", "delete eu:7 eu:9 7"},
	} {
		d := NewDecoder(Fields{Prefix: c.prefix}, true)
		if got := outcome(d, c.key, c.value); !agrees(got, c.want) {
			t.Errorf("%s under %s: got %q, want %q", c.value, c.key, got, c.want)
		}
		if got, want := outcome(d, "", "+ 1 2"), "insert "+c.prefix.U+"1 "+c.prefix.V+"2 7"; got != want || d.Signs()&PrefixedTwice != 0 {
			t.Errorf("after %s under %s: got %q, with the signs %b", c.value, c.key, got, d.Signs())
		}
	}
}

func TestAPrefixAllocatesNothing(t *testing.T) {
	d, value := NewDecoder(Fields{Prefix: sides}, false), []byte(`{"op":"insert","u":7,"v":7}`)
	if n := testing.AllocsPerRun(5, func() { _, _ = d.Decode(nil, value, recordTime) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

// The decoder without a prefix is the oracle.
func FuzzPrefix(f *testing.F) {
	for _, c := range keyedChanges {
		f.Add([]byte(c.value), "u=user:,v=é")
	}
	f.Add([]byte("- a b"), "v=#")
	f.Add([]byte(`{"op":"delete-vertex","v":1,"copy":0,"copies":2}`), "v=#")
	f.Fuzz(func(t *testing.T, value []byte, flag string) {
		p, err := ParsePrefix(flag)
		if err != nil {
			return
		}
		plain, errPlain := NewDecoder(Fields{}, false).Decode(nil, value, recordTime)
		got, err := NewDecoder(Fields{Prefix: p}, false).Decode(nil, value, recordTime)
		if (err == nil) != (errPlain == nil && p.Check(plain) == nil) || err == nil && len(got) != len(plain) {
			t.Fatalf("got %v, %v; without the prefix, %v, %v", got, err, plain, errPlain)
		}
		for i, e := range got {
			want := Event{Op: plain[i].Op, U: append([]byte(p.U), plain[i].U...), V: append([]byte(p.V), plain[i].V...), Time: plain[i].Time}
			if plain[i].AsV {
				want.U = append([]byte(p.V), plain[i].U...)
			}
			if e.Op == DeleteVertex {
				want.V = nil
			}
			if show(e) != show(want) || !wellFormed(e) {
				t.Fatalf("got %s, want %s", show(e), show(want))
			}
		}
	})
}
