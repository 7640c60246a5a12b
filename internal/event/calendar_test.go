package event

import (
	"math/rand/v2"
	"testing"
	"time"
)

// dateLayouts gives the order that each layout needs, if any.
var dateLayouts = map[string]TimeFormat{
	"02/01/2006": dayFirst, "2.1.2006 15:04": dayFirst, "1/2/2006 3:04 PM": monthFirst, "01-02-06, 15:04:05 -0700": monthFirst,
	"2006/01/02": 0, "2006.1.2 15:04:05": 0, "2 Jan 2006": 0, "02-Jan-06": 0, "02Jan2006:15:04:05": 0, "January 2, 2006 at 3:04pm": 0,
	"Mon, 02 Jan 2006 15:04:05 GMT": 0, "Monday, 2 January 2006": 0, "02/Jan/2006:15:04:05 -0700": 0,
}

// Package time is the oracle.
func TestDatesAgreeWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		at := time.Unix(random.Int64N(3e9), 0).In(time.FixedZone("", 1800*(random.IntN(40)-20)))
		for layout, order := range dateLayouts {
			text := at.Format(layout)
			want, err := time.Parse(layout, text)
			date, ok := ParseDate([]byte(text))
			if got, fits := date.In(order); err != nil || !ok || !fits || got != want.UnixMicro() {
				t.Fatalf("%q: got %d, %v, %v; want %v, %v", text, got, ok, fits, want, err)
			}
			settles := order
			if at.Day() <= 12 {
				settles = 0
			}
			if _, plain := date.In(0); date.Order() != settles || plain && order != 0 && at.Day() != int(at.Month()) {
				t.Fatalf("%q settles %q, and needs no order: %v", text, date.Order(), plain)
			}
		}
	}
}

func TestNotDates(t *testing.T) {
	for _, text := range []string{"", "Mar", "20 Mar", "Mar 2026", "20 Marx 2026", "30 Feb 2026", "13/13/2026", "2026/13/01", "2026/03-20", "10.1.2.3", "1.5", "Ma 2 2026", "20260320"} {
		if _, ok := ParseDate([]byte(text)); ok {
			t.Errorf("%q was read", text)
		}
	}
}

func TestATopicReadsOtherDatesOnlyByFlag(t *testing.T) {
	for _, date := range []string{"20 Mar 2026", "2026/03/20", "2026-3-20", "20/03/2026"} {
		record := []byte(`{"op":"add","u":1,"v":2,"ts":"` + date + `"}`)
		if _, err := NewDecoder(Fields{}, true).Decode(nil, record, recordTime); err == nil {
			t.Errorf("%s was read with no flag", date)
		}
		events, err := NewDecoder(Fields{TimeFormat: dayFirst}, true).Decode(nil, record, recordTime)
		if err != nil || string(AppendTime(nil, events[0].Time)) != "2026-03-20T00:00:00Z" {
			t.Errorf("%s as dmy: got %v, %v", date, events, err)
		}
	}
}
