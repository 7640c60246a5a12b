package audit

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	kafkago "github.com/segmentio/kafka-go"
)

const maxIDBytes = 1024

// Pair is an undirected edge: its two ids in byte order.
type Pair [2]string

// PairOf returns the edge between u and v.
func PairOf(u, v string) Pair { return Pair{min(u, v), max(u, v)} }

// Key returns the edge key.
func (p Pair) Key() []byte {
	var key bytes.Buffer
	encoder := json.NewEncoder(&key)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(p); err != nil {
		panic(err) // strings always encode
	}
	return bytes.TrimSpace(key.Bytes())
}

// Model is the graph and the counts that a run of input records must give.
// Partitions may be applied in any order if no edge appears in two of them.
type Model struct {
	Edges                     map[Pair]bool
	Events, Ignored, Rejected int
}

// NewModel returns the empty graph.
func NewModel() Model { return Model{Edges: map[Pair]bool{}} }

// Apply takes one input record.
func (m *Model) Apply(r Record) {
	m.Events++
	if d, ok := readDeletion(r); ok {
		m.deleteVertex(d)
		return
	}
	insert, edge, ok := readEvent(r)
	switch {
	case !ok:
		m.Rejected++
	case edge[0] == edge[1] || m.Edges[edge] == insert:
		m.Ignored++
	case insert:
		m.Edges[edge] = true
	default:
		delete(m.Edges, edge)
	}
}

func readable(r Record) bool {
	_, isDeletion := readDeletion(r)
	_, _, isEdge := readEvent(r)
	return isDeletion || isEdge
}

// A deletion is of the vertex U. With Copies, it is of the edges whose keys belong in partition Copy.
type deletion struct {
	Op, U        jsonID
	Copy, Copies int
}

func readDeletion(r Record) (d deletion, ok bool) {
	if !bytes.Contains(r.Value, []byte("delete-vertex")) || !utf8.Valid(r.Value) {
		return d, false
	}
	if words := strings.Fields(string(r.Value)); len(words) == 2 && r.Value[0] != '{' {
		d.Op, d.U = jsonID(words[0]), jsonID(words[1])
	} else if json.Unmarshal(r.Value, &d) != nil {
		return d, false
	}
	return d, d.Op == "delete-vertex" && validID(string(d.U))
}

func (m *Model) deleteVertex(d deletion) {
	before, partitions := len(m.Edges), make([]int, max(d.Copies, 1))
	for p := range partitions {
		partitions[p] = p
	}
	maps.DeleteFunc(m.Edges, func(edge Pair, _ bool) bool {
		return slices.Contains(edge[:], string(d.U)) && kafkago.Murmur2Balancer{}.Balance(kafkago.Message{Key: edge.Key()}, partitions...) == d.Copy
	})
	if len(m.Edges) == before {
		m.Ignored++
	}
}

// readEvent reads the three basic forms of event: tombstone, JSON and text.
func readEvent(r Record) (insert bool, edge Pair, ok bool) {
	var op, u, v string
	switch words := strings.Fields(string(r.Value)); {
	case r.Value == nil:
		var ends []string
		if json.Unmarshal(r.Key, &ends) == nil && len(ends) == 2 {
			op, u, v = "delete", ends[0], ends[1]
		}
	case bytes.HasPrefix(r.Value, []byte("{")):
		var e struct{ Op, U, V jsonID }
		if utf8.Valid(r.Value) && json.Unmarshal(r.Value, &e) == nil {
			op, u, v = string(e.Op), string(e.U), string(e.V)
		}
	case len(words) == 3:
		op, u, v = words[0], words[1], words[2]
	}
	insert = op == "insert" || op == "+"
	known := insert || op == "delete" || op == "-"
	return insert, PairOf(u, v), known && validID(u) && validID(v)
}

func validID(id string) bool { return id != "" && len(id) <= maxIDBytes && utf8.ValidString(id) }

// jsonID is a JSON string, or the digits of a JSON number.
type jsonID string

func (id *jsonID) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, (*string)(id))
	}
	return json.Unmarshal(text, (*json.Number)(id))
}
