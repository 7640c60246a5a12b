package event

import (
	"testing"
	"time"
)

// localTimes gives, for each format, some texts and their times; "" is a refusal.
var localTimes = map[string]map[string]string{
	"dmy": {
		"01/03/2026": "2026-03-01T00:00:00Z", "1.3.26 9:05": "2026-03-01T09:05:00Z", "31-12-69, 23:59:58.5 +01:00": "1969-12-31T22:59:58.5Z",
		"2026-03-01": "2026-03-01T00:00:00Z", "03/31/2026": "", "29/02/2026": "", "1/3-2026": "", "1/3/202": "", "1/3": "", "0/3/2026": "", "01032026": "",
		"20260301": "2026-03-01T00:00:00Z",
	},
	"mdy": {
		"01/03/2026": "2026-01-03T00:00:00Z", "3/1/2026 12:30 AM": "2026-03-01T00:30:00Z", "3/1/2026 12:30:01pm": "2026-03-01T12:30:01Z",
		"3/1/68 9:30 PM -0500": "2068-03-02T02:30:00Z", "31/03/2026": "", "3/1/2026 13:00 PM": "", "3/1/2026 9": "",
	},
	"excel": {"46082": "2026-03-01T00:00:00Z", "46082.4166666667": "2026-03-01T10:00:00Z", "46082,5": "2026-03-01T12:00:00Z", "-1": "", "1772359200": ""},
	"days":  {"20513": "2026-03-01T00:00:00Z", "-0.5": "1969-12-31T12:00:00Z", "20,513": "", "213503982335": ""},
	"s":     {"1.5": "1970-01-01T00:00:01.5Z", "1772359200000": "", "": "", "1.": ""},
	"ms":    {"1500.25": "1970-01-01T00:00:01.50025Z"},
	"us":    {"1500": "1970-01-01T00:00:00.0015Z"},
	"ns":    {"1500": "1970-01-01T00:00:00.000001Z", "1772359200000000000": "2026-03-01T10:00:00Z"},
}

func TestTimeFormatsInRecords(t *testing.T) {
	for _, name := range TimeFormats() {
		format, err := ParseTimeFormat(name)
		if err != nil || localTimes[name] == nil {
			t.Fatal(name, err)
		}
		for text, want := range localTimes[name] {
			for _, more := range []string{`"op":"add"`, `"op":"add","slow":true`, `"__op":"c"`} {
				events, err := NewDecoder(Fields{TimeFormat: format}, true).Decode(nil, []byte(`{"u":1,"v":2,"ts":"`+text+`",`+more+`}`), recordTime)
				got := ""
				if err == nil {
					got = string(AppendTime(nil, events[0].Time))
				}
				if got != want {
					t.Errorf("%q as %s, with %s: got %q, %v; want %q", text, name, more, got, err, want)
				}
			}
		}
	}
}

func TestFieldsNameATimeFormatOnlyIfItIsSet(t *testing.T) {
	for f, want := range map[Fields]string{{}: "op=op,u=u,v=v,ts=ts", {TimeFormat: unixDays}: "op=op,u=u,v=v,ts=ts --time-format days"} {
		if f.String() != want {
			t.Errorf("got %q, want %q", f, want)
		}
	}
}

// Package time is the oracle.
func FuzzTimeFormat(f *testing.F) {
	for _, texts := range localTimes {
		for text := range texts {
			f.Add(text)
		}
	}
	layouts := map[TimeFormat][]string{dayFirst: {"2/1/2006", "2.1.06 15:04"}, monthFirst: {"1-2-2006", "1/2/2006 3:04:05 PM"}}
	f.Fuzz(func(t *testing.T, text string) {
		for format := dayFirst; format <= unixNanos; format++ {
			got, ok := format.Parse([]byte(text))
			if ok && (got < minTime || got > maxTime) {
				t.Fatalf("%v gives %d", format, got)
			}
			for _, layout := range layouts[format] {
				if want, err := time.Parse(layout, text); ok && err == nil && got != want.UnixMicro() {
					t.Fatalf("%v gives %d, and not %d", format, got, want.UnixMicro())
				}
			}
		}
	})
}
