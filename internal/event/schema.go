package event

import (
	"bytes"
	"encoding/json"
	"strings"
)

// rowSchema is what Kafka Connect's schema says of the columns that are read. Every record repeats
// its schema, so the last is kept, and parsed only when it changes.
type rowSchema struct {
	raw      []byte
	unit     TimeFormat // of the time, or 0
	defaults [2][]byte  // of the ends
}

var timeTypes = map[string]TimeFormat{
	"io.debezium.time.Date":                   unixDays,
	"io.debezium.time.Timestamp":              unixMillis,
	"io.debezium.time.MicroTimestamp":         unixMicros,
	"io.debezium.time.NanoTimestamp":          unixNanos,
	"org.apache.kafka.connect.data.Date":      unixDays,
	"org.apache.kafka.connect.data.Timestamp": unixMillis,
}

type schemaField struct {
	Field, Name string
	Default     json.RawMessage
	Fields      []schemaField
}

// find returns the field at a dotted path, or the zero field.
func (f schemaField) find(path string) schemaField {
	for _, field := range f.Fields {
		if field.Field == path {
			return field
		}
		if rest, ok := strings.CutPrefix(path, field.Field+"."); ok {
			return field.find(rest)
		}
	}
	return schemaField{}
}

// useSchema sets the row decoder up for a record's schema, or for none. A column's type overrules --time-format.
func (d *Decoder) useSchema(raw []byte) {
	d.inner.timeFormat, d.hasSchema = d.timeFormat, raw != nil
	if raw == nil {
		return
	}
	if !bytes.Equal(raw, d.schema.raw) {
		d.schema = parseSchema(raw, d.inner.names)
	}
	if d.schema.unit != 0 {
		d.inner.timeFormat = d.schema.unit
	}
}

func parseSchema(raw []byte, names [partCount]string) rowSchema {
	var columns schemaField
	_ = json.Unmarshal(raw, &columns) // a schema of another kind says nothing
	for _, image := range []string{"after", "before"} {
		if f := columns.find(image); f.Fields != nil {
			columns = f
			break
		}
	}
	s := rowSchema{raw: bytes.Clone(raw), unit: timeTypes[columns.find(names[partTime]).Name]}
	for i := range s.defaults {
		s.defaults[i] = bytes.Trim(columns.find(names[partU+i]).Default, `"`)
	}
	return s
}
