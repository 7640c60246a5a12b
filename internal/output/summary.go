package output

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"coppice/internal/event"
)

// Version is that of the output format.
const Version = 1

// The values of --split. A summary names only the second.
const (
	SplitPartitions = "partitions"
	SplitGraph      = "graph"
)

// Summary describes the state at the end of an epoch. It is the epoch's last record, and all that
// recovery needs to know beside the other output topics.
type Summary struct {
	Version int    `json:"version"`
	Epoch   uint64 `json:"epoch"`
	// Shard and Shards are there if the deployment has more than one.
	Shard  *int   `json:"shard,omitempty"`
	Shards int    `json:"shards,omitempty"`
	Split  string `json:"split,omitempty"`
	Engine string `json:"engine"`
	// Slack and Epsilon are there if the engine's promise has them.
	Slack   *int    `json:"slack,omitempty"`
	Epsilon float64 `json:"epsilon,omitempty"`
	// AlphaMax is the bound on the arboricity that the engine works to now, if it has one.
	AlphaMax int `json:"alpha_max,omitempty"`
	// IDColours is there under --id-colours. The implicit colours are then ids if colour.IDsAreFewer.
	IDColours bool `json:"id_colours,omitempty"`
	// Window, in seconds, and Repeats are there if they are in use.
	Window  float64 `json:"window,omitempty"`
	Repeats string  `json:"repeats,omitempty"`
	// Clock is the event time that a window has expired edges by. Newest is the latest time seen,
	// and is later while some partition holds the clock back.
	Clock  Time `json:"clock,omitempty"`
	Newest Time `json:"newest,omitempty"`

	// Events counts all events since the first epoch, Ignored and Rejected ones too.
	Events   int64 `json:"events"`
	Ignored  int64 `json:"ignored"`
	Rejected int64 `json:"rejected"`

	Graph
	// Coloured counts the vertices that a shard of a split graph has published colours for.
	Coloured int `json:"coloured,omitempty"`

	// Groups counts the dense groups for GroupsK forests, which are those of the graph of GroupsEpoch.
	Groups      *int   `json:"groups,omitempty"`
	GroupsK     int    `json:"groups_k,omitempty"`
	GroupsEpoch uint64 `json:"groups_epoch,omitempty"`
	// GroupsMade counts the ids ever given out, and GroupsEnd is as Ends for their topic. Both stay once --groups is dropped.
	GroupsMade *uint64 `json:"groups_made,omitempty"`
	GroupsEnd  int64   `json:"groups_end,omitempty"`

	Input Positions `json:"input"`
	Ends  Ends      `json:"ends"`
	// LeaderEpochs gives Kafka's leader epoch of the record before each input position, if it is
	// known. Summaries share it, so only SetLeaderEpoch may change it.
	LeaderEpochs Positions `json:"leader_epochs,omitempty"`
	// Digest is a hash of the edges and colours that the output adds up to.
	Digest string `json:"digest"`
	// Topics gives the broker's id of each topic, which changes if the topic is recreated.
	Topics map[string]string `json:"topics,omitempty"`
	// Inputs and Fields are the flags that the epoch was read with. Input keeps former topics too.
	Inputs []string `json:"inputs,omitempty"`
	Fields string   `json:"fields,omitempty"`
	// Start is there if --start chose where to begin. It has the partitions of all shards; any that came later began at 0.
	Start Positions `json:"start,omitempty"`
	// WholeFrom is there if the topics hold the whole state from later offsets than 0, as after republishing.
	WholeFrom Ends `json:"whole_from,omitzero"`
	// Warnings are about harm that may have been done to the graph. They stay until they are dismissed.
	Warnings []Warning `json:"warnings,omitempty"`
}

// Graph is the part of a summary that describes the graph. Forests and Colours count the distinct
// numbers in use.
type Graph struct {
	Vertices          int `json:"vertices"`
	Edges             int `json:"edges"`
	Forests           int `json:"forests"`
	MaxOutDegree      int `json:"max_out_degree"`
	ArboricityAtLeast int `json:"arboricity_at_least"`
	Colours           int `json:"colours"`
}

// Ends are the offsets in the output topics below which all records of an epoch lie.
type Ends struct {
	Orientation int64 `json:"orientation"`
	Colours     int64 `json:"colours"`
}

// ColouredVertices returns the number of colours in the shard's topic and hash.
func (s *Summary) ColouredVertices() int {
	if s.Split != "" {
		return s.Coloured
	}
	return s.Vertices
}

// LeaderEpoch returns an entry of LeaderEpochs, or -1.
func (s *Summary) LeaderEpoch(topic string, partition int) int32 {
	if epoch, known := s.LeaderEpochs[topic][partition]; known {
		return int32(epoch)
	}
	return -1
}

// SetLeaderEpoch sets an entry of LeaderEpochs, or with -1 removes it. A change, which is rare, makes a copy.
func (s *Summary) SetLeaderEpoch(topic string, partition int, epoch int32) {
	if epoch == s.LeaderEpoch(topic, partition) {
		return
	}
	s.LeaderEpochs = s.LeaderEpochs.Clone()
	if s.LeaderEpochs.Set(topic, partition, int64(epoch)); epoch < 0 {
		delete(s.LeaderEpochs[topic], partition)
	}
}

// Replaced reports whether a topic has another id than in Topics. Brokers too old for ids give zero.
func (s *Summary) Replaced(topic string, id [16]byte) bool {
	was := s.Topics[topic]
	return strings.Trim(was, "0") != "" && id != [16]byte{} && was != hex.EncodeToString(id[:])
}

// Encode returns the summary's record.
func (s *Summary) Encode() []byte {
	value, _ := json.Marshal(s) // strings and finite numbers always encode
	return value
}

// ParseSummary reads a record of the epochs topic.
func ParseSummary(value []byte) (*Summary, error) {
	var s Summary
	err := json.Unmarshal(value, &s)
	switch {
	case s.Version > Version:
		return nil, fmt.Errorf("it has format %d and this processor knows format %d: upgrade the processor", s.Version, Version)
	case err != nil:
		return nil, fmt.Errorf("it is not a summary: %w", err)
	case s.Version < 1 || s.Epoch == 0:
		return nil, fmt.Errorf("it is not a summary: %.80q", value)
	}
	return &s, nil
}

// FormatDigest writes a digest as a summary has it.
func FormatDigest(digest uint64) string { return fmt.Sprintf("%016x", digest) }

// Positions gives the next offset to read, by topic and partition.
type Positions map[string]map[int]int64

// Set moves one position.
func (ps Positions) Set(topic string, partition int, offset int64) {
	if ps[topic] == nil {
		ps[topic] = map[int]int64{}
	}
	ps[topic][partition] = offset
}

// Clone returns a copy that shares nothing, and is not nil.
func (ps Positions) Clone() Positions {
	c := make(Positions, len(ps))
	for topic, offsets := range ps {
		c[topic] = maps.Clone(offsets)
	}
	return c
}

// Time is an event time in RFC 3339, or empty.
type Time string

// TimeOf takes microseconds since 1970, or event.NoTime.
func TimeOf(micros int64) Time {
	if micros == event.NoTime {
		return ""
	}
	return Time(event.AppendTime(nil, micros))
}

// Micros undoes TimeOf.
func (t Time) Micros() int64 {
	if micros, ok := event.ParseTime([]byte(t)); ok {
		return micros
	}
	return event.NoTime
}
