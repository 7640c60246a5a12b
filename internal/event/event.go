// Package event reads and writes edge events and their keys.
//
// A record is a JSON object, a line of text, or a tombstone under an edge key:
//
//	{"op":"insert","u":"alice","v":17,"ts":"2026-03-01T10:00:00Z"}
//	- alice 17
//
// Reading a good record allocates nothing. Package graphfile reads whole files.
package event

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"
)

// Op is what an event does to its edge.
type Op uint8

const (
	// Insert adds the edge.
	Insert Op = iota + 1
	// Delete removes the edge.
	Delete
	// DeleteVertex removes every edge of the vertex U. Its V is empty.
	DeleteVertex
)

// NoTime is the Time of an event that carries none.
const NoTime = math.MinInt64

// MaxIDLength is the longest vertex id, in bytes.
const MaxIDLength = 1024

// Event is one change to the graph.
type Event struct {
	Op Op
	// AsV and Copy are for DeleteVertex. AsV says that the id came as v, and so takes v's prefix.
	AsV  bool
	Copy Copy
	// U and V are the ids of the edge's ends: 1 to MaxIDLength bytes of UTF-8.
	U, V []byte
	// Time is in microseconds since the Unix epoch, or NoTime.
	Time int64
}

// String returns the operation as a record spells it.
func (op Op) String() string {
	switch op {
	case Delete:
		return "delete"
	case DeleteVertex:
		return deleteVertex
	}
	return "insert"
}

// ParseOp reads an operation in any of its usual spellings and any case.
// It leaves out "r", which is "remove" to some and a snapshot "read" to others.
func ParseOp(word []byte) (Op, bool) {
	var lower [len("disconnect")]byte
	if len(word) > len(lower) {
		return 0, false
	}
	for i, c := range word {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		lower[i] = c
	}
	switch string(lower[:len(word)]) {
	case "insert", "inserted", "ins", "add", "added", "create", "created", "upsert", "put", "link", "connect",
		"+", "+1", "1", "i", "a", "c":
		return Insert, true
	case "delete", "deleted", "del", "remove", "removed", "rem", "drop", "unlink", "disconnect",
		"-", "-1", "0", "d":
		return Delete, true
	}
	return 0, false
}

// ParseOpWord is ParseOp for a place where nothing says that an operation is
// meant. It takes only signs and whole words: a "1" or an "a" may be a vertex.
func ParseOpWord(word []byte) (Op, bool) {
	if len(word) >= len("add") || string(word) == "+" || string(word) == "-" {
		return ParseOp(word)
	}
	return 0, false
}

// CheckID says why id cannot be a vertex id, or returns nil.
func CheckID(id []byte) error {
	switch {
	case len(id) == 0:
		return errors.New("the id is empty")
	case len(id) > MaxIDLength:
		return fmt.Errorf("the id has %d bytes, and the limit is %d", len(id), MaxIDLength)
	case !IsASCII(id) && !utf8.Valid(id):
		return fmt.Errorf("the id %s is not UTF-8", Excerpt(id))
	}
	return nil
}

// IsASCII reports whether text is plain ASCII. It is quicker than utf8.Valid on a few bytes.
func IsASCII(text []byte) bool {
	var all byte
	for _, c := range text {
		all |= c
	}
	return all < utf8.RuneSelf
}

// Excerpt quotes the start of some input for a message: short, and safe on a terminal.
func Excerpt(text []byte) string {
	const limit = 60
	if len(text) <= limit {
		return strconv.Quote(string(text))
	}
	end := limit
	for end > limit-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(string(text[:end])) + "..."
}
