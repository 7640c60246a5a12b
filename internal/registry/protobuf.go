package registry

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	"coppice/internal/event"
)

// protoMessage is how to read one type of message. Lists and maps are left out, as no event is in one.
type protoMessage struct {
	fields []protoField
	index  map[protowire.Number]int
	// whole, if set, writes a well-known type as one value.
	whole  func(dst []byte, values []protoValue) []byte
	nested []*protoMessage // the types declared in it, in order
}

type protoField struct {
	label  []byte
	kind   protoreflect.Kind
	absent []byte // its JSON if the record leaves it out
	// rivals are the other fields of its oneof.
	rivals  []int
	clock   clock
	symbols map[int32][]byte
	message *protoMessage
}

// protoValue is a field as it was on the wire.
type protoValue struct {
	number      uint64
	bytes       []byte
	set, copied bool
}

func compileProtobuf(text string, imports []source, timeField string) (transcoder, error) {
	file, err := parseProtobuf(text, imports)
	if err != nil {
		return nil, err
	}
	compiler := protoCompiler{done: map[protoreflect.FullName]*protoMessage{}, timeField: timeField[strings.LastIndexByte(timeField, '.')+1:]}
	top := &protoMessage{nested: compiler.all(file.Messages())}
	return func(dst, body []byte) ([]byte, error) {
		message, body, err := top.follow(body)
		if err != nil {
			return nil, err
		}
		return message.append(dst, body, 1)
	}, nil
}

// follow reads the path of indexes that says which message of a file a record holds. An empty one means the first.
func (m *protoMessage) follow(body []byte) (*protoMessage, []byte, error) {
	c := avroCursor{rest: body} // the numbers are written as Avro's are
	count := c.long()
	for step := int64(0); step < max(count, 1) && c.err == nil; step++ {
		index := int64(0)
		if count != 0 {
			index = c.long()
		}
		if count < 0 || index < 0 || index >= int64(len(m.nested)) {
			return nil, nil, errors.New("its message indexes name no message of the schema")
		}
		m = m.nested[index]
	}
	return m, c.rest, c.err
}

type protoCompiler struct {
	done      map[protoreflect.FullName]*protoMessage
	timeField string
}

func (p *protoCompiler) all(descriptors protoreflect.MessageDescriptors) (messages []*protoMessage) {
	for i := range descriptors.Len() {
		messages = append(messages, p.message(descriptors.Get(i)))
	}
	return messages
}

func (p *protoCompiler) message(d protoreflect.MessageDescriptor) *protoMessage {
	if m := p.done[d.FullName()]; m != nil {
		return m
	}
	m := &protoMessage{index: map[protowire.Number]int{}}
	p.done[d.FullName()] = m
	var kept []protoreflect.FieldDescriptor
	for i := range d.Fields().Len() {
		if f := d.Fields().Get(i); f.Cardinality() != protoreflect.Repeated && f.Kind() != protoreflect.GroupKind {
			m.index[f.Number()], kept = len(kept), append(kept, f)
		}
	}
	for _, f := range kept {
		field := p.field(f)
		for i, other := range kept {
			if other != f && f.ContainingOneof() != nil && other.ContainingOneof() == f.ContainingOneof() {
				field.rivals = append(field.rivals, i)
			}
		}
		m.fields = append(m.fields, field)
	}
	m.whole, m.nested = m.wellKnown(d), p.all(d.Messages())
	return m
}

func (p *protoCompiler) field(d protoreflect.FieldDescriptor) protoField {
	f := protoField{label: append(quoted(string(d.Name())), ':'), kind: d.Kind(), absent: []byte(null), clock: clockOf(d)}
	if d.Enum() != nil {
		f.symbols = symbolsOf(d.Enum())
	}
	switch {
	case d.Message() != nil:
		f.message = p.message(d.Message())
	case d.HasDefault() && d.Enum() != nil:
		f.absent = f.symbols[int32(d.Default().Enum())]
	case d.HasDefault():
		f.absent = quoted(d.Default().String())
	case !d.HasPresence() && string(d.Name()) != p.timeField:
		f.absent = f.appendScalar(nil, protoValue{}) // proto3 leaves out a zero, such as vertex 0
	}
	return f
}

func (m *protoMessage) wellKnown(d protoreflect.MessageDescriptor) func([]byte, []protoValue) []byte {
	switch name, fields := d.FullName(), len(m.fields); {
	case name == "google.protobuf.Timestamp" && fields == 2:
		return func(dst []byte, v []protoValue) []byte {
			return appendTime(dst, time.Unix(int64(v[0].number), int64(v[1].number)))
		}
	case name == "google.type.Date" && fields == 3:
		return func(dst []byte, v []protoValue) []byte {
			return appendTime(dst, time.Date(int(v[0].number), time.Month(v[1].number), int(v[2].number), 0, 0, 0, 0, time.UTC))
		}
	case name == "confluent.type.Decimal" && fields == 3:
		return func(dst []byte, v []protoValue) []byte { return appendDecimal(dst, v[0].bytes, int(v[2].number)) }
	case d.ParentFile().Path() == "google/protobuf/wrappers.proto" && fields == 1:
		return func(dst []byte, v []protoValue) []byte { return m.fields[0].appendScalar(dst, v[0]) }
	}
	return nil
}

func (m *protoMessage) append(dst, body []byte, depth int) (_ []byte, err error) {
	if depth > event.MaxDepth {
		return nil, errTooDeep
	}
	var few [12]protoValue
	values := slices.Grow(few[:0], len(m.fields))[:len(m.fields)]
	if err := m.read(values, body); err != nil {
		return nil, err
	}
	if m.whole != nil {
		return m.whole(dst, slices.Clone(values)), nil // the copy keeps the usual case on the stack
	}
	dst = append(dst, '{')
	for i := range m.fields {
		f := &m.fields[i]
		switch dst = append(dst, f.label...); {
		case !values[i].set:
			dst = append(dst, f.absent...)
		case f.message == nil:
			dst = f.appendScalar(dst, values[i])
		default:
			if dst, err = f.message.append(dst, values[i].bytes, depth+1); err != nil {
				return nil, err
			}
		}
		if dst = append(dst, ','); len(dst) > event.MaxRecordSize {
			return nil, errTooLarge
		}
	}
	return closeWith(dst, '}'), nil
}

// read keeps the last value of each field, and joins the parts of a message, as Protobuf defines.
func (m *protoMessage) read(values []protoValue, body []byte) error {
	for len(body) > 0 {
		number, wire, tag := protowire.ConsumeTag(body)
		if tag < 0 {
			return errCutShort
		}
		length := protowire.ConsumeFieldValue(number, wire, body[tag:])
		if length < 0 {
			return errCutShort
		}
		raw := body[tag : tag+length]
		body = body[tag+length:]
		i, known := m.index[number]
		if !known {
			continue
		}
		f, v := &m.fields[i], &values[i]
		if wire != wireTypeOf(f.kind) {
			return fmt.Errorf("field %d is not of its type, %s", number, f.kind)
		}
		for _, rival := range f.rivals {
			values[rival] = protoValue{}
		}
		v.take(wire, raw, f.message != nil)
	}
	return nil
}

func (v *protoValue) take(wire protowire.Type, raw []byte, joins bool) {
	switch wire {
	case protowire.VarintType:
		v.number, _ = protowire.ConsumeVarint(raw)
	case protowire.Fixed32Type:
		v.number = uint64(binary.LittleEndian.Uint32(raw))
	case protowire.Fixed64Type:
		v.number = binary.LittleEndian.Uint64(raw)
	default:
		content, _ := protowire.ConsumeBytes(raw)
		if v.set && joins {
			if !v.copied {
				v.bytes, v.copied = slices.Clone(v.bytes), true
			}
			content = append(v.bytes, content...)
		}
		v.bytes = content
	}
	v.set = true
}

func wireTypeOf(kind protoreflect.Kind) protowire.Type {
	switch kind {
	case protoreflect.StringKind, protoreflect.BytesKind, protoreflect.MessageKind:
		return protowire.BytesType
	case protoreflect.Fixed32Kind, protoreflect.Sfixed32Kind, protoreflect.FloatKind:
		return protowire.Fixed32Type
	case protoreflect.Fixed64Kind, protoreflect.Sfixed64Kind, protoreflect.DoubleKind:
		return protowire.Fixed64Type
	default:
		return protowire.VarintType
	}
}

func (f *protoField) appendScalar(dst []byte, v protoValue) []byte {
	switch f.kind {
	case protoreflect.StringKind:
		return event.AppendString(dst, v.bytes)
	case protoreflect.BytesKind:
		return appendBytes(dst, v.bytes)
	case protoreflect.BoolKind:
		return strconv.AppendBool(dst, v.number != 0)
	case protoreflect.EnumKind:
		if symbol := f.symbols[int32(v.number)]; symbol != nil {
			return append(dst, symbol...)
		}
		return fmt.Appendf(dst, `"unknown value %d"`, int32(v.number)) // a bare 0 or 1 would pass for an operation
	case protoreflect.FloatKind:
		return appendFloat(dst, float64(math.Float32frombits(uint32(v.number))), 32)
	case protoreflect.DoubleKind:
		return appendFloat(dst, math.Float64frombits(v.number), 64)
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind, protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		return strconv.AppendUint(dst, v.number, 10)
	case protoreflect.Sint32Kind, protoreflect.Sint64Kind:
		return appendInteger(dst, protowire.DecodeZigZag(v.number), f.clock)
	case protoreflect.Int32Kind, protoreflect.Sfixed32Kind:
		return appendInteger(dst, int64(int32(v.number)), f.clock)
	default:
		return appendInteger(dst, int64(v.number), f.clock)
	}
}
