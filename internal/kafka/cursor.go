package kafka

import "encoding/binary"

// A cursor reads Kafka's wire types without copying. Past the end it yields
// zeros and sets bad, so a decoder checks once, when it is done.
type cursor struct {
	rest []byte
	bad  bool
}

func (c *cursor) fail() { c.rest, c.bad = nil, true }

func (c *cursor) take(n int64) []byte {
	if n < 0 || n > int64(len(c.rest)) {
		c.fail()
		return nil
	}
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

// nullable is take, with the length -1 meaning nil.
func (c *cursor) nullable(n int64) []byte {
	if n == -1 {
		return nil
	}
	return c.take(n)
}

func (c *cursor) fixed(width int64) (value uint64) {
	for _, b := range c.take(width) {
		value = value<<8 | uint64(b)
	}
	return value
}

func (c *cursor) int16() int16 { return int16(c.fixed(2)) }
func (c *cursor) int32() int32 { return int32(c.fixed(4)) }
func (c *cursor) int64() int64 { return int64(c.fixed(8)) }

func (c *cursor) uvarint() uint64 {
	value, n := binary.Uvarint(c.rest)
	if n <= 0 {
		c.fail()
		return 0
	}
	c.rest = c.rest[n:]
	return value
}

func (c *cursor) varint() int64 {
	zigzag := c.uvarint()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// count vets an array's length: a null array is empty, and each element takes a byte or more.
func (c *cursor) count(n int64) int {
	if n < -1 || n > int64(len(c.rest)) {
		c.fail()
		return 0
	}
	return int(max(n, 0))
}

func (c *cursor) varBytes() []byte     { return c.nullable(c.varint()) }
func (c *cursor) compactBytes() []byte { return c.nullable(int64(c.uvarint()) - 1) }
func (c *cursor) compactCount() int    { return c.count(int64(c.uvarint()) - 1) }

func (c *cursor) skipTags() {
	for range c.count(int64(c.uvarint())) {
		c.uvarint()
		c.take(int64(c.uvarint()))
	}
}
