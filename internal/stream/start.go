package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/output"
)

// Start says where a deployment with no epoch yet begins in its input. Its zero value is the oldest
// record. It is a flag's value.
type Start struct {
	text string // as given; empty for earliest
	time time.Time
}

const startEarliest, startLatest = "earliest", "latest"

// Set takes earliest, latest or a time.
func (s *Start) Set(text string) error {
	switch micros, isTime := event.ParseTime([]byte(text)); {
	case text == startEarliest:
		*s = Start{}
	case text == startLatest:
		*s = Start{text: text}
	case isTime:
		*s = Start{text, time.UnixMicro(micros)}
	default:
		return errors.New("it must be earliest, latest or a time: " + event.TimeForms)
	}
	return nil
}

func (s *Start) String() string {
	if s.text == "" {
		return startEarliest
	}
	return s.text
}

// Type names the value in the help.
func (*Start) Type() string { return "where" }

// locateStart returns where the deployment begins in the partitions of all shards, or nil for the
// oldest records. published is a summary of any shard, or nil: once there is one, it decides, so that
// a shard which has yet to publish neither skips what has come since nor follows another flag.
func locateStart(ctx context.Context, client *kafka.Client, config Config, published *output.Summary) (output.Positions, error) {
	if published != nil {
		return published.Start, nil
	}
	if config.Start.text == "" {
		return nil, nil
	}
	start := output.Positions{}
	for _, name := range config.Inputs {
		topic, err := client.Lookup(ctx, name)
		if err != nil {
			return nil, err
		}
		start[name] = map[int]int64{} // a topic or partition that comes later is read whole
		for i := range topic.Partitions {
			if start[name][i], err = config.Start.offset(ctx, client, kafka.Partition{Topic: name, Index: i}); err != nil {
				return nil, fmt.Errorf("finding --start %s: %w", config.Start.text, err)
			}
		}
	}
	return start, nil
}

func (s *Start) offset(ctx context.Context, client *kafka.Client, p kafka.Partition) (int64, error) {
	if s.text != startLatest {
		return client.OffsetAt(ctx, p, s.time)
	}
	_, end, err := client.Bounds(ctx, p)
	return end, err
}

// firstSummary returns a shard's epoch 0, which stands where the deployment begins.
func (c Config) firstSummary() *output.Summary {
	s := NewSummary(c.Engine)
	s.Start = c.began
	for _, topic := range c.Inputs {
		for index, offset := range c.began[topic] {
			if c.reads(index) {
				s.Input.Set(topic, index, offset)
			}
		}
	}
	return &s
}
