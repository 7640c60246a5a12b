package registry

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"coppice/internal/event"
)

var (
	errCutShort = errors.New("it ends too soon, or is damaged")
	errTooDeep  = fmt.Errorf("it is nested more than %d levels deep", event.MaxDepth)
	errTooLarge = fmt.Errorf("as JSON it has more than %d bytes, which is the limit", event.MaxRecordSize)
)

const null = "null"

// A clock turns a number into the time that it stands for.
type clock func(int64) time.Time

func fromDays(n int64) time.Time  { return time.Unix(int64(int32(n))*24*60*60, 0) }
func fromNanos(n int64) time.Time { return time.Unix(0, n) }

// clocks has Avro's logical types, and the names that Kafka Connect and Debezium give to theirs.
var clocks = map[string]clock{
	"date":             fromDays,
	"timestamp-millis": time.UnixMilli, "local-timestamp-millis": time.UnixMilli,
	"timestamp-micros": time.UnixMicro, "local-timestamp-micros": time.UnixMicro,
	"timestamp-nanos": fromNanos, "local-timestamp-nanos": fromNanos,

	"org.apache.kafka.connect.data.Date":      fromDays,
	"org.apache.kafka.connect.data.Timestamp": time.UnixMilli,
	"io.debezium.time.Date":                   fromDays,
	"io.debezium.time.Timestamp":              time.UnixMilli,
	"io.debezium.time.MicroTimestamp":         time.UnixMicro,
	"io.debezium.time.NanoTimestamp":          fromNanos,
}

// appendInteger appends a time if there is a clock, so that nothing has to guess the unit.
func appendInteger(dst []byte, n int64, c clock) []byte {
	if c != nil {
		return appendTime(dst, c(n))
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendTime(dst []byte, t time.Time) []byte {
	return append(t.UTC().AppendFormat(append(dst, '"'), time.RFC3339Nano), '"')
}

func appendFloat(dst []byte, x float64, bits int) []byte {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return append(dst, null...)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, bits)
}

// appendBytes writes base64, as Kafka Connect's JSON does.
func appendBytes(dst, b []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), b), '"')
}

func appendUUID(dst, b []byte) []byte {
	dst = hex.AppendEncode(append(dst, '"'), b[:4])
	for _, part := range [...][]byte{b[4:6], b[6:8], b[8:10], b[10:]} {
		dst = hex.AppendEncode(append(dst, '-'), part)
	}
	return append(dst, '"')
}

// appendDecimal takes a big-endian two's complement. One too long to be an id or a time stays bytes.
func appendDecimal(dst, unscaled []byte, scale int) []byte {
	const mostBytes, mostScale = 64, 128
	if len(unscaled) > mostBytes || scale < 0 || scale > mostScale {
		return appendBytes(dst, unscaled)
	}
	n := new(big.Int).SetBytes(unscaled)
	if len(unscaled) > 0 && unscaled[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(unscaled))))
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return append(dst, new(big.Rat).SetFrac(n, unit).FloatString(scale)...)
}

func quoted(text string) []byte { return event.AppendString(nil, []byte(text)) }

// closeWith ends an object or array whose members were each followed by a comma.
func closeWith(dst []byte, bracket byte) []byte {
	if last := len(dst) - 1; dst[last] == ',' {
		dst = dst[:last]
	}
	return append(dst, bracket)
}
