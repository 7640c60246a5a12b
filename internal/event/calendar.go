package event

import (
	"bytes"
	"time"
)

// A Date is a calendar date that is not in RFC 3339, with any clock and zone that follow it:
// "31/03/2026", "3-31-26 9:30 PM", "2026/03/31, 21:30:05 +0100" or "Tue, 31 Mar 2026".
type Date struct {
	year, first, second int64
	// fixed says that first is the day and second the month, as a month's name or a leading year shows.
	fixed     bool
	shortYear bool
	clock     int64 // microseconds from midnight in UTC
}

// ParseDate reads text that is a date with the day first, with the month first, or both ways.
func ParseDate(text []byte) (d Date, ok bool) {
	r := timeReader{rest: text}
	if r.name(weekdayNames) > 0 {
		r.separator()
	}
	switch digits := leadingDigits(r.rest); digits {
	case 0:
		d.second, d.fixed = r.name(monthNames), true
		r.separator()
		r.bad = leadingDigits(r.rest) > 2
		d.first = r.shortNumber(31)
		r.separator()
		d.readYear(&r)
	case 1, 2:
		d.readYearLast(&r)
	case 4:
		d.readYear(&r)
		mark := r.mark()
		d.second, d.fixed = r.shortNumber(12), true
		r.bad = r.mark() != mark || r.bad
		d.first = r.shortNumber(31)
	default:
		return d, false
	}
	if r.skip(", ") || r.skip(" at ") || r.skip(" ") || r.skip("T") || r.skip(":") {
		r.rest = bytes.TrimLeft(r.rest, " ")
		d.clock = r.localClock()
		if string(bytes.TrimLeft(r.rest, " ")) == "GMT" {
			r.rest = nil
		}
		d.clock -= r.zone()
	}
	return d, !r.bad && len(r.rest) == 0 && (d.fits(dayFirst) || d.fits(monthFirst))
}

func (d *Date) readYearLast(r *timeReader) {
	d.first = r.shortNumber(31)
	if len(r.rest) > 1 && isDigit(r.rest[1]) {
		mark := r.mark()
		d.second = r.shortNumber(31)
		r.bad = r.mark() != mark || r.bad
	} else {
		r.separator()
		d.second, d.fixed = r.name(monthNames), true
		r.separator()
	}
	d.readYear(r)
}

func (d *Date) readYear(r *timeReader) {
	if d.shortYear = leadingDigits(r.rest) == 2; d.shortYear {
		d.year = 1969 + (r.number(2, 99)+31)%100 // as POSIX has it
	} else {
		d.year = r.number(4, 9999)
	}
}

func (d Date) dayAndMonth(order TimeFormat) (day, month int64) {
	if order == monthFirst && !d.fixed {
		return d.second, d.first
	}
	return d.first, d.second
}

func (d Date) fits(order TimeFormat) bool {
	day, month := d.dayAndMonth(order)
	return 1 <= month && month <= 12 && day >= 1 &&
		(day <= 28 || int(day) <= time.Date(int(d.year), time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day())
}

// In returns the date in microseconds since the Unix epoch, given the format dmy or mdy.
// Given the zero format, it reads only a date that needs neither.
func (d Date) In(order TimeFormat) (micros int64, ok bool) {
	if order == 0 && !d.fixed && (d.first != d.second || d.mayStartWithYear()) || !d.fits(order) {
		return 0, false
	}
	day, month := d.dayAndMonth(order)
	micros = time.Date(int(d.year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC).UnixMicro() + d.clock
	return micros, minTime <= micros && micros <= maxTime
}

// Order returns dmy or mdy if the date can be in that format alone, and else the zero format.
func (d Date) Order() TimeFormat {
	switch {
	case !d.fits(dayFirst):
		return monthFirst
	case !d.fits(monthFirst) && !d.mayStartWithYear():
		return dayFirst
	}
	return 0
}

// mayStartWithYear holds for "26/03/20", which in some countries is 20 March 2026.
func (d Date) mayStartWithYear() bool { return d.shortYear && 1 <= d.year%100 && d.year%100 <= 31 }

// ParseCompactDate reads "20260331". As that is a Unix time too, only a flag can call for it.
func ParseCompactDate(text []byte) (micros int64, ok bool) {
	r := timeReader{rest: text}
	d := Date{year: r.number(4, 2099), second: r.number(2, 12), first: r.number(2, 31), fixed: true}
	if r.bad || len(r.rest) > 0 || d.year < 1900 {
		return 0, false
	}
	return d.In(0)
}

var (
	monthNames   = []string{"january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november", "december"}
	weekdayNames = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
)

// name reads three letters or more of one of names, in any case, and returns its number from 1, or 0.
func (r *timeReader) name(names []string) int64 {
	var word [len("september")]byte
	n := 0
	for ; n < min(len(r.rest), len(word)) && 'a' <= r.rest[n]|0x20 && r.rest[n]|0x20 <= 'z'; n++ {
		word[n] = r.rest[n] | 0x20
	}
	if n < len("jan") {
		return 0
	}
	for i, name := range names {
		if n <= len(name) && name[:n] == string(word[:n]) {
			r.rest = r.rest[n:]
			return int64(i + 1)
		}
	}
	return 0
}

// separator skips what may stand beside a name.
func (r *timeReader) separator() { r.rest = bytes.TrimLeft(r.rest, " ,./-") }

// mark reads the character between two numbers of a date.
func (r *timeReader) mark() byte {
	if len(r.rest) == 0 || r.rest[0] != '/' && r.rest[0] != '.' && r.rest[0] != '-' {
		r.bad = true
		return 0
	}
	mark := r.rest[0]
	r.rest = r.rest[1:]
	return mark
}
