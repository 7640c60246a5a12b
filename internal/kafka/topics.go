package kafka

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createtopics"
)

// Partition names one partition of a topic.
type Partition struct {
	Topic string
	Index int
}

func (p Partition) String() string { return p.Topic + "/" + strconv.Itoa(p.Index) }

// Topic describes a topic.
type Topic struct {
	Name string
	// ID changes when the topic is deleted and created again. It is zero on
	// brokers that have no topic ids (before Kafka 2.8).
	ID         [16]byte
	Partitions int
}

// Describe returns the named topics in the order given, as they are now.
// If one does not exist the error is ErrTopicGone.
func (c *Client) Describe(ctx context.Context, names ...string) (topics []Topic, err error) {
	if len(names) == 0 {
		return nil, nil
	}
	err = c.retry(ctx, "describe "+strings.Join(names, ", "), func(ctx context.Context) error {
		topics, err = c.describe(ctx, names)
		return err
	})
	return topics, err
}

func (c *Client) describe(ctx context.Context, names []string) ([]Topic, error) {
	cluster, err := c.metadata(ctx, names)
	if err != nil {
		return nil, err
	}
	topics := make([]Topic, len(names))
	for i, name := range names {
		state, err := cluster.topic(name)
		if err != nil {
			return nil, err
		}
		topics[i] = state.Topic
	}
	return topics, nil
}

func (s *clusterState) topic(name string) (topicState, error) {
	state, listed := s.topics[name]
	err := brokerError(state.code, "")
	switch {
	case hasCode(err, kafkago.UnknownTopicOrPartition):
		err = ErrTopicGone
	case !listed || err == nil && state.Partitions == 0: // no verdict on whether it exists
		err = kafkago.LeaderNotAvailable
	}
	if err != nil {
		return state, fmt.Errorf("topic %s: %w", name, err)
	}
	return state, nil
}

// Lookup is Describe for a topic that may well be absent, and then has no partitions.
func (c *Client) Lookup(ctx context.Context, name string) (topic Topic, err error) {
	err = c.retry(ctx, "look for topic "+name, func(ctx context.Context) error {
		topics, err := c.describe(ctx, []string{name})
		if err == nil {
			topic = topics[0]
		} else if !errors.Is(err, ErrTopicGone) {
			return err
		}
		return nil
	})
	return topic, err
}

// TopicSpec says how to create a topic. Its replication is the broker's default.
type TopicSpec struct {
	Name       string
	Partitions int
	Config     map[string]string
}

// EnsureTopic is EnsureTopics for one.
func (c *Client) EnsureTopic(ctx context.Context, name string, partitions int, config map[string]string) (Topic, error) {
	topics, err := c.EnsureTopics(ctx, TopicSpec{name, partitions, config})
	return topics[0], err
}

// EnsureTopics creates those that are absent, in one request, and waits until
// every partition has a leader. An existing topic is returned as it is, whatever
// its partitions and config, and needs no right to create topics.
func (c *Client) EnsureTopics(ctx context.Context, specs ...TopicSpec) ([]Topic, error) {
	topics, names := make([]Topic, len(specs)), make([]string, len(specs))
	for i, spec := range specs {
		names[i] = spec.Name
	}
	err := c.retry(ctx, "create topic "+strings.Join(names, ", "), func(ctx context.Context) error {
		absent, err := c.findAll(ctx, specs, names, topics)
		if len(absent) == 0 {
			return err
		}
		if err := c.create(ctx, absent); err != nil {
			return err
		}
		_, err = c.findAll(ctx, specs, names, topics)
		return err
	})
	return topics, err
}

// findAll fills in topics, and fails unless all of them can be used.
func (c *Client) findAll(ctx context.Context, specs []TopicSpec, names []string, topics []Topic) (absent []TopicSpec, err error) {
	cluster, err := c.metadata(ctx, names)
	if err != nil {
		return nil, err
	}
	for i, spec := range specs {
		state, fault := cluster.topic(spec.Name)
		if errors.Is(fault, ErrTopicGone) {
			absent = append(absent, spec)
		} else if fault != nil {
			return nil, fault
		}
		if topics[i] = state.Topic; state.leaderless || state.Partitions == 0 {
			err = kafkago.LeaderNotAvailable
		}
	}
	return absent, err
}

func (c *Client) create(ctx context.Context, specs []TopicSpec) error {
	const brokersDefault = -1
	request := &createtopics.Request{TimeoutMs: int32(brokerTimeout.Milliseconds())}
	for _, spec := range specs {
		topic := createtopics.RequestTopic{Name: spec.Name, NumPartitions: int32(spec.Partitions), ReplicationFactor: brokersDefault}
		for _, key := range slices.Sorted(maps.Keys(spec.Config)) {
			topic.Configs = append(topic.Configs, createtopics.RequestConfig{Name: key, Value: spec.Config[key]})
		}
		request.Topics = append(request.Topics, topic)
	}
	response, err := ask[*createtopics.Response](ctx, c, controller, request)
	if err != nil {
		return err
	}
	for _, topic := range response.Topics {
		if err := brokerError(topic.ErrorCode, topic.ErrorMessage); err != nil && !hasCode(err, kafkago.TopicAlreadyExists) {
			return fmt.Errorf("topic %s: %w", topic.Name, err)
		}
	}
	return nil
}
