package event

import (
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	const ten = 1772359200_000000 // 2026-03-01T10:00:00Z
	for text, want := range map[string]int64{
		"2026-03-01T10:00:00Z":           ten,
		"2026-03-01t10:00:00.123456789z": ten + 123456,
		"2026-03-01T11:30:00+01:30":      ten,
		"2026-03-01 05:00:00 -0500":      ten,
		"2026-03-01 12:00:00+02":         ten,
		"2026-03-01 10:00:00 UTC":        ten,
		"2026-03-01 10:00":               ten,
		"2026-03-01":                     ten - 10*3600e6,
		"1772359200":                     ten,
		"1772359200.25":                  ten + 250000,
		"1772359200250.5":                ten + 250500,
		"1772359200000001":               ten + 1,
		"1772359200000001999":            ten + 1,
		"0":                              0,
		"-1.5":                           -1500000,
	} {
		if got, ok := ParseTime([]byte(text)); !ok || got != want {
			t.Errorf("%s: got %d, %v; want %d", text, got, ok, want)
		}
	}
	for _, text := range []string{
		"", "-", "1.", "1e9", "12a", "01/02/2024", "2026-02-30", "2026-00-10", "2026-03-00", "2026-03-01T24:00:00Z",
		"2026-03-01T10", "2026-03-01T10:00:00 CET", "9999999999999999999", "-99999999999",
	} {
		if got, ok := ParseTime([]byte(text)); ok {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2024-02-29T23:59:59.999999-08:00", "0000-01-01T00:00:00Z", "1772359200.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseTime([]byte(text))
		if !ok {
			return
		}
		if want, err := time.Parse(time.RFC3339, text); err == nil && got != want.UnixMicro() {
			t.Fatalf("got %d, want %d", got, want.UnixMicro())
		}
		written := time.UnixMicro(got).UTC().Format(time.RFC3339Nano)
		if again, ok := ParseTime([]byte(written)); !ok || again != got {
			t.Fatalf("%d came back from %s as %d", got, written, again)
		}
	})
}
