package registry

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/twmb/avro"

	"coppice/internal/event"
)

// avroCursor is the unread part of a body, and the JSON so far. Its first error sticks.
type avroCursor struct {
	rest, json []byte
	depth      int
	err        error
}

// An avroValue moves one value from a cursor's body to its JSON.
type avroValue func(*avroCursor)

func compileAvro(text string, imports []source) (transcoder, error) {
	var cache avro.SchemaCache
	for _, imported := range imports {
		if _, err := cache.Parse(imported.text); err != nil {
			return nil, fmt.Errorf("%s: %w", imported.name, err)
		}
	}
	schema, err := cache.Parse(text)
	if err != nil {
		return nil, err
	}
	compiler := avroCompiler{named: map[string]*avroValue{}}
	root := compiler.compile(schema.Root(), "")
	return func(dst, body []byte) ([]byte, error) {
		c := avroCursor{rest: body, json: dst}
		if root(&c); c.err == nil && len(c.rest) > 0 {
			c.err = fmt.Errorf("%d bytes are left over", len(c.rest))
		}
		return c.json, c.err
	}, compiler.err
}

type avroCompiler struct {
	named map[string]*avroValue // by full name; a record is there before its fields are compiled
	err   error
}

func (a *avroCompiler) compile(n *avro.SchemaNode, namespace string) (value avroValue) {
	switch n.Type {
	case "record", "error", "enum", "fixed":
		name := n.Name
		if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
			namespace, name = name[:dot], name[dot+1:]
		} else {
			namespace = n.Namespace
		}
		a.named[strings.TrimPrefix(namespace+"."+name, ".")] = &value
	}
	switch n.Type {
	case "null":
		return func(c *avroCursor) { c.json = append(c.json, null...) }
	case "boolean":
		return choice([][]byte{[]byte("false"), []byte("true")}, func(c *avroCursor) int64 { return int64(c.fixed(1)[0]) })
	case "int", "long":
		connectName, _ := n.Props["connect.name"].(string)
		unit := clocks[n.LogicalType]
		if unit == nil {
			unit = clocks[connectName]
		}
		return func(c *avroCursor) { c.json = appendInteger(c.json, c.long(), unit) }
	case "float":
		return func(c *avroCursor) {
			c.json = appendFloat(c.json, float64(math.Float32frombits(binary.LittleEndian.Uint32(c.fixed(4)))), 32)
		}
	case "double":
		return func(c *avroCursor) {
			c.json = appendFloat(c.json, math.Float64frombits(binary.LittleEndian.Uint64(c.fixed(8))), 64)
		}
	case "string":
		return (*avroCursor).text
	case "bytes", "fixed":
		return avroBytes(n)
	case "enum":
		var symbols [][]byte
		for _, symbol := range n.Symbols {
			symbols = append(symbols, quoted(symbol))
		}
		return choice(symbols, (*avroCursor).long)
	case "union":
		return a.union(n, namespace)
	case "array":
		return blocks('[', a.compile(n.Items, namespace), ']')
	case "map":
		member := a.compile(n.Values, namespace)
		return blocks('{', func(c *avroCursor) {
			c.text()
			c.json = append(c.json, ':')
			member(c)
		}, '}')
	case "record", "error":
		return a.record(n, namespace)
	}
	for _, name := range []string{namespace + "." + n.Type, n.Type} {
		if named := a.named[name]; named != nil {
			return func(c *avroCursor) { (*named)(c) }
		}
	}
	a.err = fmt.Errorf("it uses the type %s, which it does not define", n.Type)
	return nil
}

func avroBytes(n *avro.SchemaNode) avroValue {
	const uuidBytes = 16
	write, isFixed, size, scale := appendBytes, n.Type == "fixed", int64(n.Size), n.Scale
	if n.LogicalType == "decimal" {
		write = func(dst, b []byte) []byte { return appendDecimal(dst, b, scale) }
	} else if n.LogicalType == "uuid" && isFixed && size == uuidBytes {
		write = appendUUID
	}
	return func(c *avroCursor) {
		length := size
		if !isFixed {
			length = c.long()
		}
		if b := c.take(length); c.err == nil {
			c.json = write(c.json, b)
		}
	}
}

func choice(options [][]byte, pick func(*avroCursor) int64) avroValue {
	return func(c *avroCursor) {
		if i := pick(c); c.within(i, len(options)) {
			c.json = append(c.json, options[i]...)
		}
	}
}

// union writes the bare value, so that a nullable field reads like any other.
func (a *avroCompiler) union(n *avro.SchemaNode, namespace string) avroValue {
	var branches []avroValue
	for i := range n.Branches {
		branches = append(branches, a.compile(&n.Branches[i], namespace))
	}
	return func(c *avroCursor) {
		if i := c.long(); c.within(i, len(branches)) {
			branches[i](c)
		}
	}
}

func (a *avroCompiler) record(n *avro.SchemaNode, namespace string) avroValue {
	type field struct {
		label []byte
		value avroValue
	}
	var fields []field
	for i := range n.Fields {
		fields = append(fields, field{append(quoted(n.Fields[i].Name), ':'), a.compile(&n.Fields[i].Type, namespace)})
	}
	return func(c *avroCursor) {
		c.open('{')
		for i := 0; i < len(fields) && c.err == nil; i++ {
			c.json = append(c.json, fields[i].label...)
			fields[i].value(c)
			c.endMember()
		}
		c.close('}')
	}
}

// blocks reads an array or a map. A count cannot make it spin, as each item adds to the JSON.
func blocks(opening byte, item avroValue, closing byte) avroValue {
	return func(c *avroCursor) {
		c.open(opening)
		for count := c.long(); count != 0 && c.err == nil; count = c.long() {
			if count < 0 {
				count = -count
				c.long() // the block's size
			}
			for ; count > 0 && c.err == nil; count-- {
				item(c)
				c.endMember()
			}
		}
		c.close(closing)
	}
}

func (c *avroCursor) open(bracket byte) {
	if c.json, c.depth = append(c.json, bracket), c.depth+1; c.depth > event.MaxDepth {
		c.fail(errTooDeep)
	}
}

func (c *avroCursor) endMember() {
	if c.json = append(c.json, ','); len(c.json) > event.MaxRecordSize {
		c.fail(errTooLarge)
	}
}

func (c *avroCursor) close(bracket byte) { c.json, c.depth = closeWith(c.json, bracket), c.depth-1 }

func (c *avroCursor) text() { c.json = event.AppendString(c.json, c.take(c.long())) }

func (c *avroCursor) long() int64 {
	n, length := binary.Varint(c.rest)
	if length <= 0 {
		c.fail(errCutShort)
		return 0
	}
	c.rest = c.rest[length:]
	return n
}

func (c *avroCursor) take(n int64) (taken []byte) {
	if n < 0 || n > int64(len(c.rest)) {
		c.fail(errCutShort)
		return nil
	}
	taken, c.rest = c.rest[:n], c.rest[n:]
	return taken
}

// fixed gives zeros after an error.
func (c *avroCursor) fixed(n int64) []byte {
	if taken := c.take(n); taken != nil {
		return taken
	}
	return make([]byte, n)
}

func (c *avroCursor) within(i int64, options int) bool {
	if i < 0 || i >= int64(options) {
		c.fail(fmt.Errorf("it picks alternative %d of %d", i, options))
	}
	return c.err == nil
}

func (c *avroCursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}
