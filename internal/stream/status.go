package stream

import (
	"sync"
	"time"

	"coppice/internal/group"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/recent"
	"coppice/internal/warn"
)

// The stages of a recovery.
const (
	stageFencing    = "taking over"
	stageCheckpoint = "reading the checkpoint"
	stageOutput     = "reading the output"
	stageBuilding   = "building the engine and filling Redis"
)

// Status is how a shard is doing at one moment.
type Status struct {
	// Role is this process's part in the shard, and Holder the URL of the process that runs it.
	Role   group.Role
	Holder string
	// InGroup is false while the consumer group has not answered for a session.
	InGroup bool

	// Ready is set from the end of recovery, which includes one attempt at a Redis that is behind, until the shard stops.
	Ready bool
	// Stage says what recovery is doing.
	Stage string
	// Restored is the part of the output that recovery has read, from 0 to 1.
	Restored float64
	// Warm is set once a standby has caught up with the output.
	Warm bool
	// Summary is that of the last committed epoch. Its maps must not be changed.
	Summary output.Summary
	groups  []output.Group // of that epoch
	// Lag is the number of input offsets known to lie beyond the last committed epoch.
	Lag int64
	// Rejecting says that nearly all of the latest records were rejected.
	Rejecting bool
	// Warnings are the reasons to doubt the graph.
	Warnings []output.Warning

	// RedisEpoch is the epoch last written to Redis.
	RedisEpoch uint64
	// RedisFault says why Redis is not being kept up to date, or is nil.
	RedisFault error
	// RedisFaults counts the faults since the start.
	RedisFaults int64
	// Cached is the number of implicit colours in Redis. Hits and Misses count those asked for.
	Cached       int
	Hits, Misses int64

	// CheckpointEpoch is the epoch of the newest checkpoint, or 0.
	CheckpointEpoch uint64
	// CheckpointTime is when it was written, or when recovery ended if that is later.
	CheckpointTime time.Time
	// CheckpointFault says why the last attempt at a checkpoint failed, or is nil.
	CheckpointFault error
}

// GroupsLag is the number of committed epochs since the one whose groups are published, or 0 without --groups.
func (s *Status) GroupsLag() uint64 {
	if s.Summary.Groups == nil {
		return 0
	}
	return s.Summary.Epoch - s.Summary.GroupsEpoch
}

// Status never waits for the stream or for a server.
func (s *Shard) Status() Status {
	b := &s.board
	b.mu.Lock()
	defer b.mu.Unlock()
	status := b.status
	status.Hits, status.Misses, status.Warnings = s.hits.Load(), s.misses.Load(), b.warnings.All()
	for p, end := range b.inputEnds {
		status.Lag += max(0, end-status.Summary.Input[p.Topic][p.Index])
	}
	return status
}

// Recent never waits for the stream.
func (s *Shard) Recent() recent.Recent { return s.recent.Copy() }

func (s *Shard) noteRecent(rejects []reject, now time.Time) {
	var shown []recent.Reject
	for _, r := range rejects[max(len(rejects)-recent.KeptRejects, 0):] {
		shown = append(shown, recent.Reject{Topic: r.origin.Topic, Partition: r.origin.Index, Offset: r.Offset, Reason: r.reason, Value: string(head(r.Value, keptBytes))})
	}
	status := s.Status()
	s.recent.Note(status.Summary, status.Lag, shown, now)
}

// board is where the stages post their part of the Status.
type board struct {
	warnings *warn.List

	mu        sync.Mutex
	status    Status
	inputEnds map[kafka.Partition]int64
}

func (b *board) update(change func(*Status)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(&b.status)
}

func (b *board) enter(stage string) { b.update(func(status *Status) { status.Stage = stage }) }

func (b *board) ready() (ready bool) {
	b.update(func(status *Status) { ready = status.Ready })
	return ready
}

// sawEnd notes where an input partition ends.
func (b *board) sawEnd(p kafka.Partition, end int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.inputEnds == nil {
		b.inputEnds = map[kafka.Partition]int64{}
	}
	b.inputEnds[p] = end
}
