package main

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"
)

// summary is the part of an epoch's summary that a mirror needs.
type summary struct {
	Epoch, Events, Edges, Shards int64
	Ends                         struct{ Orientation int64 }
}

// mirror is a copy of the orientation, as it was at the end of an epoch.
type mirror struct {
	graph               graph
	epochs, orientation *topic
}

func newMirror(brokers []string, name string) (*mirror, error) {
	epochs, err := follow(brokers, name+".epochs")
	if err != nil {
		return nil, err
	}
	orientation, err := follow(brokers, name+".orientation")
	if err != nil {
		epochs.client.Close()
		return nil, err
	}
	return &mirror{graph{}, epochs, orientation}, nil
}

func (m *mirror) close() {
	m.epochs.client.Close()
	m.orientation.client.Close()
}

// advance waits for the next summary, and applies every record below the offset at which it ends.
func (m *mirror) advance(ctx context.Context) (s summary, err error) {
	record, err := m.epochs.peek(ctx)
	if err != nil {
		return s, err
	}
	m.epochs.skip()
	if err := json.Unmarshal(record.Value, &s); err != nil {
		return s, err
	}
	if s.Shards > 1 {
		return s, errors.New("this example follows a deployment with one shard")
	}
	for m.orientation.next < s.Ends.Orientation {
		record, err := m.orientation.peek(ctx)
		if err != nil || record.Offset >= s.Ends.Orientation {
			return s, err
		}
		m.orientation.skip()
		if err := m.apply(record); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (m *mirror) apply(record *kgo.Record) error {
	var ends [2]string
	if err := json.Unmarshal(record.Key, &ends); err != nil {
		return err
	}
	if m.graph.remove(ends[0], ends[1]); record.Value == nil {
		return nil
	}
	var edge struct{ From, To string }
	if err := json.Unmarshal(record.Value, &edge); err != nil {
		return err
	}
	m.graph.add(edge.From, edge.To)
	return nil
}

// topic reads the committed records of partition 0, from its start.
type topic struct {
	client  *kgo.Client
	fetched []*kgo.Record
	// next is the offset after the last record that was skipped.
	next int64
}

func follow(brokers []string, name string) (*topic, error) {
	client, err := kgo.NewClient(kgo.SeedBrokers(brokers...), kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{name: {0: kgo.NewOffset().AtStart()}}))
	return &topic{client: client}, err
}

func (t *topic) peek(ctx context.Context) (*kgo.Record, error) {
	for t.caughtUp() {
		fetches := t.client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return nil, err
		}
		t.fetched = fetches.Records()
	}
	return t.fetched[0], nil
}

func (t *topic) skip() { t.next, t.fetched = t.fetched[0].Offset+1, t.fetched[1:] }

// caughtUp reports whether all that has been fetched is used.
func (t *topic) caughtUp() bool { return len(t.fetched) == 0 }
