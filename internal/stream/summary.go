package stream

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"

	"coppice/internal/engines"
	"coppice/internal/kafka"
	"coppice/internal/state"
)

// summaryVersion is the version of the output format.
const summaryVersion = 1

// Summary describes the state at the end of an epoch. It is the epoch's last record, and all that
// recovery needs to know beside the other output topics.
type Summary struct {
	Version int    `json:"version"`
	Epoch   uint64 `json:"epoch"`
	// Shard and Shards are there if the deployment has more than one.
	Shard  *int   `json:"shard,omitempty"`
	Shards int    `json:"shards,omitempty"`
	Engine string `json:"engine"`
	// Slack and Epsilon are there if the engine's promise has them.
	Slack   *int    `json:"slack,omitempty"`
	Epsilon float64 `json:"epsilon,omitempty"`
	// AlphaMax is the bound on the arboricity that the engine works to now, if it has one.
	AlphaMax int `json:"alpha_max,omitempty"`
	// Window, in seconds, and Repeats are there if they are in use.
	Window  float64 `json:"window,omitempty"`
	Repeats string  `json:"repeats,omitempty"`
	// Clock is the event time that a window has expired edges by. Newest is the latest time seen,
	// and is later while some partition holds the clock back.
	Clock  summaryTime `json:"clock,omitempty"`
	Newest summaryTime `json:"newest,omitempty"`

	// Events counts all events since the first epoch, Ignored and Rejected ones too.
	Events   int64 `json:"events"`
	Ignored  int64 `json:"ignored"`
	Rejected int64 `json:"rejected"`

	Vertices          int `json:"vertices"`
	Edges             int `json:"edges"`
	Forests           int `json:"forests"`
	MaxOutDegree      int `json:"max_out_degree"`
	ArboricityAtLeast int `json:"arboricity_at_least"`
	Colours           int `json:"colours"`

	Input Positions `json:"input"`
	Ends  Ends      `json:"ends"`
	// Digest is a hash, in hexadecimal, of the edges and colours that the output adds up to.
	Digest string `json:"digest"`
	// Topics gives the broker's id of each topic, which changes if the topic is recreated.
	Topics map[string]string `json:"topics,omitempty"`
}

// Ends are the offsets in the output topics below which all records of an epoch lie.
type Ends struct {
	Orientation int64 `json:"orientation"`
	Colours     int64 `json:"colours"`
}

// NewSummary returns the summary of epoch 0: no events, and an empty graph.
func NewSummary(engine engines.Config) Summary {
	s := Summary{Version: summaryVersion, AlphaMax: engine.AlphaMax, Input: Positions{}, Digest: formatDigest(0)}
	s.setEngine(engine)
	return s
}

func (s *Summary) setEngine(engine engines.Config) {
	s.Engine, s.Slack, s.Epsilon = engine.Name, nil, 0
	if engine.Takes(engines.SlackFlag) {
		s.Slack = &engine.Slack
	}
	if engine.Takes(engines.EpsilonFlag) {
		s.Epsilon = engine.Epsilon
	}
}

func (s *Summary) setShards(config Config) {
	if config.Shards > 1 {
		s.Shard, s.Shards = &config.Shard, config.Shards
	}
}

// checkShards refuses another number of shards: an edge's later events would miss the shard that holds it.
func (s *Summary) checkShards(config Config) error {
	if was := max(s.Shards, 1); was != config.Shards {
		return fmt.Errorf("deployment %s was built with --shards %d, and that cannot change to %d: keep it, or process the input again under another --name",
			config.Name, was, config.Shards)
	}
	return nil
}

// SetStats fills in the fields that describe the graph.
func (s *Summary) SetStats(stats state.Stats) {
	s.Vertices, s.Edges = stats.Vertices, stats.Edges
	s.Forests, s.MaxOutDegree = stats.Forests, stats.MaxOutDegree
	s.ArboricityAtLeast, s.Colours = stats.ArboricityAtLeast, stats.Colours
	s.AlphaMax, s.Digest = stats.AlphaMax, formatDigest(stats.Digest)
}

// repeats reports whether s says nothing that the summary before it did not.
func (s Summary) repeats(before Summary) bool {
	s.Epoch = before.Epoch
	return reflect.DeepEqual(s, before)
}

func formatDigest(digest uint64) string { return fmt.Sprintf("%016x", digest) }

func parseSummary(data []byte) (*Summary, error) {
	var s Summary
	err := json.Unmarshal(data, &s)
	switch {
	case s.Version > summaryVersion:
		return nil, fmt.Errorf("it has format %d and this processor knows format %d: upgrade the processor", s.Version, summaryVersion)
	case err != nil:
		return nil, fmt.Errorf("it is not a summary: %w", err)
	case s.Version < 1 || s.Epoch == 0:
		return nil, fmt.Errorf("it is not a summary: %.80q", data)
	}
	return &s, nil
}

// Positions gives the next offset to read, by topic and partition.
type Positions map[string]map[int]int64

func (ps Positions) get(p kafka.Partition) int64 { return ps[p.Topic][p.Index] }

func (ps Positions) set(p kafka.Partition, offset int64) {
	if ps[p.Topic] == nil {
		ps[p.Topic] = map[int]int64{}
	}
	ps[p.Topic][p.Index] = offset
}

func (ps Positions) clone() Positions {
	c := make(Positions, len(ps))
	for topic, offsets := range ps {
		c[topic] = maps.Clone(offsets)
	}
	return c
}
