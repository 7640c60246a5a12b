package api

import (
	"context"
	"net/http"
	"strconv"

	"coppice/internal/group"
	"coppice/internal/stream"
)

// shardEntry is what a process knows of one shard.
type shardEntry struct {
	Shard  int        `json:"shard"`
	Role   group.Role `json:"role"`
	HeldBy string     `json:"held_by,omitempty"`
	Epoch  uint64     `json:"epoch"`
}

func (s *server) shards(context.Context, parameters) (any, error) {
	var entries []shardEntry
	for shard, status := range s.Processor.Statuses() {
		entries = append(entries, shardEntry{shard, status.Role, status.Holder, status.Summary.Epoch})
	}
	return map[string][]shardEntry{"shards": entries}, nil
}

// shard returns the shard that a query names. It need name none if there is only one: to pick one
// of several would answer for part of the graph as if it were the whole.
func (s *server) shard(params parameters) (*stream.Shard, error) {
	shards, given := s.Processor.Shards(), params["shard"]
	if len(given) == 0 && shards == 1 {
		return s.Processor.Shard(0)
	}
	if len(given) == 1 {
		if shard, err := strconv.Atoi(given[0]); err == nil && shard >= 0 && shard < shards {
			return s.Processor.Shard(shard)
		}
	}
	return nil, failf(http.StatusBadRequest, "name one shard from 0 to %d, as in ?shard=0; /v1/shards says where each is", shards-1)
}
