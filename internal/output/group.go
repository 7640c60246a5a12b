package output

import (
	"encoding/json"
	"fmt"
	"slices"

	"coppice/internal/event"
)

// A record lists at most so many of a group's vertices, in few enough bytes for a broker's default limit.
const listedVertices, listedBytes = 10_000, 900_000

// Group is a dense group, and once Cut a record of the groups topic. Its Vertices never change.
type Group struct {
	ID    string `json:"group"`
	Size  int    `json:"size"`
	Edges int    `json:"edges"`
	// Vertices are in byte order.
	Vertices  []string `json:"vertices"`
	Truncated bool     `json:"truncated,omitempty"`
	// Since is the epoch of its first record, and Epoch that of its latest.
	Since uint64 `json:"since"`
	Epoch uint64 `json:"epoch"`
}

// Cut returns the group with as many vertices as a record lists.
func (g Group) Cut() Group {
	var quoted []byte
	listed := 0
	for bytes := 0; listed < min(len(g.Vertices), listedVertices); listed++ {
		quoted = event.AppendString(quoted[:0], []byte(g.Vertices[listed]))
		if bytes += len(quoted) + len(","); bytes > listedBytes {
			break
		}
	}
	g.Vertices, g.Truncated = slices.Clip(g.Vertices[:listed]), listed < g.Size
	return g
}

// Encode returns the group's record.
func (g Group) Encode() []byte {
	g = g.Cut()
	value := fmt.Appendf(nil, `{"group":%q,"size":%d,"edges":%d,"vertices":[`, g.ID, g.Size, g.Edges)
	for i, id := range g.Vertices {
		if i > 0 {
			value = append(value, ',')
		}
		value = event.AppendString(value, []byte(id))
	}
	if value = append(value, ']'); g.Truncated {
		value = append(value, `,"truncated":true`...)
	}
	return fmt.Appendf(value, `,"since":%d,"epoch":%d}`, g.Since, g.Epoch)
}

// ParseGroup reads a record that is no tombstone, or returns ErrForeign.
func ParseGroup(key, value []byte) (g Group, err error) {
	err = json.Unmarshal(value, &g)
	return g, foreignIf(err != nil || g.ID != string(key) || g.Size < max(len(g.Vertices), 2))
}

// Has reports whether a vertex is among those listed.
func (g Group) Has(id string) bool {
	_, found := slices.BinarySearch(g.Vertices, id)
	return found
}
