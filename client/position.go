package client

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"coppice/internal/kafka"
)

// ErrPositionLost means that Kafka may have dropped changes that a follower needs. Drop your copy of
// the graph, and Follow from the start.
var ErrPositionLost = errors.New("the position is lost")

func lostf(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrPositionLost, fmt.Errorf(format, args...))
}

// positionVersion is that of the saved form, which is the JSON of a position in base64.
const positionVersion = 1

type position struct {
	Version int `json:"version"`
	// Topics has the id of each topic that is followed, by name.
	Topics map[string]string `json:"topics"`
	Shards []cursor          `json:"shards"`
}

// A cursor is how far one shard has been yielded. The zero value is its start.
type cursor struct {
	Epoch uint64 `json:"epoch"`
	// Where each topic goes on.
	Epochs      place `json:"epochs"`
	Orientation place `json:"orientation"`
	Colours     place `json:"colours"`
	// GroupsID is that of the topic of groups, once there is one to follow.
	Groups   place  `json:"groups,omitzero"`
	GroupsID string `json:"groups_id,omitempty"`
	// Fresh is a time, in milliseconds since 1970, before which Kafka had compacted no tombstone
	// that the follower still needs. It keeps each for delete.retention.ms from then.
	Fresh int64 `json:"fresh"`
	// Retention is the lowest delete.retention.ms seen since the follower was last up to date. To
	// raise the setting brings no tombstone back.
	Retention int64 `json:"retention"`
}

// A place is the saved form of a [kafka.Position].
type place struct {
	Offset      int64 `json:"offset"`
	LeaderEpoch int32 `json:"leader"`
}

func (p *position) String() string {
	text, _ := json.Marshal(p) // strings and numbers always encode
	return base64.RawURLEncoding.EncodeToString(text)
}

func parsePosition(saved string) (p position, err error) {
	text, err := base64.RawURLEncoding.DecodeString(saved)
	if err == nil {
		err = json.Unmarshal(text, &p)
	}
	negative := func(c cursor) bool {
		return min(c.Epochs.Offset, c.Orientation.Offset, c.Colours.Offset, c.Groups.Offset) < 0
	}
	switch {
	case p.Version > positionVersion:
		return p, errors.New("the position was saved by a newer release")
	case err != nil || p.Version < 1 || len(p.Shards) == 0 || len(p.Topics) == 0 || slices.ContainsFunc(p.Shards, negative):
		return p, fmt.Errorf("%.40q is not the Position of an Epoch", saved)
	}
	return p, nil
}

func topicID(t kafka.Topic) string { return hex.EncodeToString(t.ID[:]) }

// sameTopics fails unless other names every followed topic by the same id. Brokers too old for ids give zero.
func sameTopics(followed, other map[string]string) error {
	none := topicID(kafka.Topic{})
	for name, id := range followed {
		if other[name] == "" {
			return lostf("it is not about the topic %s", name)
		}
		if other[name] != id && other[name] != none && id != none {
			return lostf("the topic %s was recreated", name)
		}
	}
	return nil
}
