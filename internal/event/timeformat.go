package event

import (
	"fmt"
	"slices"
	"strings"
)

// A TimeFormat settles how to read a time that is not in RFC 3339, which every format reads too.
// The zero value reads what ParseTime does.
type TimeFormat uint8

const (
	dayFirst TimeFormat = iota + 1
	monthFirst
	excelDays
	unixDays
	unixSeconds
	unixMillis
	unixMicros
	unixNanos
)

const (
	dayMicros = 24 * 3600 * 1_000_000
	// excelEpoch is the serial of 1970-01-01.
	excelEpoch = 25569
)

var timeFormats = []string{"", "dmy", "mdy", "excel", "days", "s", "ms", "us", "ns"}

// TimeFormats returns the values of --time-format.
func TimeFormats() []string { return slices.Clone(timeFormats[1:]) }

// ParseTimeFormat reads the value of --time-format, which may be empty.
func ParseTimeFormat(flag string) (TimeFormat, error) {
	i := slices.Index(timeFormats, strings.ToLower(strings.TrimSpace(flag)))
	if i < 0 {
		return 0, fmt.Errorf("--time-format %q is not one of %s", flag, strings.Join(TimeFormats(), ", "))
	}
	return TimeFormat(i), nil
}

// String returns the value of --time-format.
func (f TimeFormat) String() string { return timeFormats[f] }

// Forms names what Parse reads, for messages.
func (f TimeFormat) Forms() string {
	if f == 0 {
		return TimeForms + "; --time-format names another form"
	}
	return [...]string{
		dayFirst: "a date such as 31/03/2026 10:00", monthFirst: "a date such as 03/31/2026 10:00",
		excelDays: "a spreadsheet's serial, such as 46082.5", unixDays: "days since 1970",
		unixSeconds: "Unix seconds", unixMillis: "Unix milliseconds", unixMicros: "Unix microseconds", unixNanos: "Unix nanoseconds",
	}[f] + " (--time-format " + f.String() + "), or RFC 3339"
}

// IsDate reports whether the format is of calendar dates, and not of numbers.
func (f TimeFormat) IsDate() bool { return f == dayFirst || f == monthFirst }

// Parse reads a time, and returns it in microseconds since the Unix epoch.
func (f TimeFormat) Parse(text []byte) (micros int64, ok bool) {
	switch {
	case f == 0:
		return ParseTime(text)
	case startsWithYear(text):
		if micros, ok = ParseTime(text); !ok && f.IsDate() {
			return parseLocalDate(text, f)
		}
	case f.IsDate():
		micros, ok = parseLocalDate(text, f)
	default:
		micros, ok = parseCount(text, f)
	}
	return micros, ok && minTime <= micros && micros <= maxTime
}

// parseCount reads a number of the format's units. A spreadsheet may write a comma for the point.
func parseCount(text []byte, f TimeFormat) (int64, bool) {
	r := timeReader{rest: text}
	negative := f != excelDays && r.skip("-")
	n := leadingDigits(r.rest)
	if n == 0 || n > 19 {
		return 0, false
	}
	micros := r.number(n, 9e18)
	var billionths int64
	if r.skip(".") || f == excelDays && r.skip(",") {
		billionths = r.decimals(9)
	}
	switch unit := [...]int64{excelDays: dayMicros, unixDays: dayMicros, unixSeconds: 1e6, unixMillis: 1e3, unixMicros: 1, unixNanos: 0}[f]; {
	case unit == 0:
		micros /= 1e3
	case micros > 2*maxTime/unit:
		return 0, false
	case unit == dayMicros: // to the nearest millisecond, as a decimal cannot hold a third of a day
		micros = micros*unit + (billionths*(dayMicros/1000)+5e8)/1e9*1e3
	default:
		micros = micros*unit + billionths*unit/1e9
	}
	if f == excelDays {
		micros -= excelEpoch * dayMicros
	} else if negative {
		micros = -micros
	}
	return micros, !r.bad && len(r.rest) == 0
}

func parseLocalDate(text []byte, order TimeFormat) (int64, bool) {
	if date, ok := ParseDate(text); ok {
		return date.In(order)
	}
	return ParseCompactDate(text)
}

// shortNumber reads one digit or two.
func (r *timeReader) shortNumber(limit uint64) int64 {
	return r.number(min(max(leadingDigits(r.rest), 1), 2), limit)
}

// localClock is clock, where the hour may have one digit, and AM or PM may follow.
func (r *timeReader) localClock() int64 {
	hour := r.shortNumber(23)
	micros := r.numberAfter(":", 59) * 60e6
	if r.skip(":") {
		micros += r.number(2, 60)*1e6 + r.fraction()
	}
	_ = r.skip(" ") || r.skip("\u202f")
	if pm := r.skip("PM") || r.skip("pm"); pm || r.skip("AM") || r.skip("am") {
		r.bad = r.bad || hour < 1 || hour > 12
		if hour %= 12; pm {
			hour += 12
		}
	}
	return hour*3600e6 + micros
}
