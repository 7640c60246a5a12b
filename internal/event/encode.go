package event

import (
	"bytes"
	"errors"
	"time"
)

var errNotKey = errors.New(`an edge key is a JSON array of two ids, such as ["alice","bob"]`)

// AppendJSON appends the record of e. It writes the time, if there is one, in
// RFC 3339, so that no reader has to guess the unit.
func AppendJSON(dst []byte, e Event) []byte {
	dst = append(append(dst, `{"op":"`...), e.Op.String()...)
	if e.Op == DeleteVertex {
		dst = appendVertex(dst, e)
	} else {
		dst = AppendString(append(dst, `","u":`...), e.U)
		dst = AppendString(append(dst, `,"v":`...), e.V)
	}
	if e.Time != NoTime {
		dst = append(AppendTime(append(dst, `,"ts":"`...), e.Time), '"')
	}
	return append(dst, '}')
}

// AppendTime appends a time in microseconds as RFC 3339, in UTC.
func AppendTime(dst []byte, micros int64) []byte {
	return time.UnixMicro(micros).UTC().AppendFormat(dst, time.RFC3339Nano)
}

// AppendKey appends the edge key of u and v: their compact JSON array, in byte order.
func AppendKey(dst, u, v []byte) []byte {
	if bytes.Compare(u, v) > 0 {
		u, v = v, u
	}
	dst = AppendString(append(dst, '['), u)
	dst = AppendString(append(dst, ','), v)
	return append(dst, ']')
}

// ParseKey returns the two ids of an edge key, which may share memory with it.
// It also takes the key as others may write it: spaced, reversed or with numbers.
func ParseKey(key []byte) (u, v []byte, err error) {
	var scratchU, scratchV []byte
	return parseKey(key, &scratchU, &scratchV)
}

func parseKey(key []byte, scratchU, scratchV *[]byte) (u, v []byte, err error) {
	s := scanner{text: key}
	if s.peek() != '[' || !s.open(']') {
		return nil, nil, errNotKey
	}
	if u = s.value(1); !s.next(']') {
		return nil, nil, errNotKey
	}
	if v = s.value(1); s.next(']') || s.finish() != nil {
		return nil, nil, errNotKey
	}
	if u, err = jsonID(scratchU, u); err != nil {
		return nil, nil, err
	}
	if v, err = jsonID(scratchV, v); err != nil {
		return nil, nil, err
	}
	return u, v, nil
}
