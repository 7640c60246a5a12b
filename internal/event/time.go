package event

import (
	"bytes"
	"time"
)

// The times that RFC 3339 can write, in microseconds: the years 0 to 9999.
const (
	minTime = -62167219200 * 1_000_000
	maxTime = 253402300800*1_000_000 - 1
)

// TimeForms names what ParseTime reads, for messages.
const TimeForms = "RFC 3339, such as 2026-03-01T10:00:00Z, or Unix seconds or milliseconds"

// RecordTime returns a Kafka record's timestamp in microseconds, or NoTime if it has none.
func RecordTime(millis int64) int64 {
	if millis < 0 {
		return NoTime
	}
	return time.UnixMilli(millis).UnixMicro()
}

// ParseTime reads a time, and returns it in microseconds since the Unix epoch.
//
// A date is in RFC 3339, where a space may stand for the T, and the seconds,
// the clock or the zone (then UTC) may be missing. A number is Unix time, whose
// unit follows from its size: seconds below 10^11 (the year 5138), then
// milliseconds, microseconds and nanoseconds.
func ParseTime(text []byte) (micros int64, ok bool) {
	if startsWithYear(text) {
		micros, ok = parseDate(text)
	} else {
		micros, ok = parseUnix(text)
	}
	return micros, ok && minTime <= micros && micros <= maxTime
}

func startsWithYear(text []byte) bool {
	return len(text) > 4 && text[4] == '-' && leadingDigits(text) == 4
}

func parseUnix(text []byte) (int64, bool) {
	r := timeReader{rest: text}
	sign := int64(1)
	if r.skip("-") {
		sign = -1
	}
	n := leadingDigits(r.rest)
	if n == 0 || n > 19 {
		return 0, false
	}
	whole := r.number(n, 9e18)
	fraction := r.fraction()
	if r.bad || len(r.rest) > 0 {
		return 0, false
	}
	switch {
	case whole < 1e11:
		whole = whole*1e6 + fraction
	case whole < 1e14:
		whole = whole*1e3 + fraction/1e3
	case whole >= 1e17:
		whole /= 1e3
	}
	return sign * whole, true
}

func parseDate(text []byte) (int64, bool) {
	r := timeReader{rest: text}
	year := r.number(4, 9999)
	month := r.numberAfter("-", 12)
	day := r.numberAfter("-", 31)
	date := time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	micros := date.UnixMicro()
	if r.skip("T") || r.skip("t") || r.skip(" ") {
		micros += r.clock()
		micros -= r.zone()
	}
	return micros, !r.bad && len(r.rest) == 0 && month > 0 && date.Day() == int(day)
}

// A timeReader takes a time apart from the left. Once bad, it stays so.
type timeReader struct {
	rest []byte
	bad  bool
}

func (r *timeReader) skip(prefix string) (found bool) {
	r.rest, found = bytes.CutPrefix(r.rest, []byte(prefix))
	return found
}

// number reads exactly width digits, whose value is at most limit.
func (r *timeReader) number(width int, limit uint64) int64 {
	if len(r.rest) < width {
		r.bad = true
		return 0
	}
	var n uint64
	for _, c := range r.rest[:width] {
		r.bad = r.bad || !isDigit(c)
		n = n*10 + uint64(c-'0')
	}
	r.rest = r.rest[width:]
	r.bad = r.bad || n > limit
	return int64(min(n, limit))
}

func (r *timeReader) numberAfter(separator string, limit uint64) int64 {
	if !r.skip(separator) {
		r.bad = true
	}
	return r.number(2, limit)
}

// fraction reads a decimal point and its digits, if present, as millionths.
func (r *timeReader) fraction() int64 {
	if !r.skip(".") {
		return 0
	}
	return r.decimals(6)
}

// decimals reads the digits after a decimal point, and keeps so many places.
func (r *timeReader) decimals(places int) (value int64) {
	n := leadingDigits(r.rest)
	r.bad = r.bad || n == 0
	for i := range places {
		value *= 10
		if i < n {
			value += int64(r.rest[i] - '0')
		}
	}
	r.rest = r.rest[n:]
	return value
}

// clock reads a time of day, as microseconds since midnight.
func (r *timeReader) clock() int64 {
	micros := (r.number(2, 23)*60 + r.numberAfter(":", 59)) * 60e6
	if r.skip(":") {
		micros += r.number(2, 60)*1e6 + r.fraction()
	}
	return micros
}

// zone reads the offset from UTC, if present, in microseconds.
func (r *timeReader) zone() int64 {
	r.skip(" ")
	if len(r.rest) == 0 || r.skip("Z") || r.skip("z") || r.skip("UTC") {
		return 0
	}
	sign := int64(1)
	if r.skip("-") {
		sign = -1
	} else if !r.skip("+") {
		r.bad = true
	}
	minutes := r.number(2, 23) * 60
	if r.skip(":") || len(r.rest) > 0 {
		minutes += r.number(2, 59)
	}
	return sign * minutes * 60e6
}
