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
	if !listed || hasCode(err, kafkago.UnknownTopicOrPartition) {
		err = ErrTopicGone
	}
	if err != nil {
		return state, fmt.Errorf("topic %s: %w", name, err)
	}
	return state, nil
}

// EnsureTopic creates a topic if it is absent, with the broker's default
// replication, and waits until every partition has a leader. An existing topic
// is returned as it is, whatever its partitions and config, and needs no right
// to create topics.
func (c *Client) EnsureTopic(ctx context.Context, name string, partitions int, config map[string]string) (Topic, error) {
	var topic Topic
	err := c.retry(ctx, "create topic "+name, func(ctx context.Context) error {
		cluster, err := c.metadata(ctx, []string{name})
		if err != nil {
			return err
		}
		state, err := cluster.topic(name)
		switch {
		case errors.Is(err, ErrTopicGone):
			if err := c.create(ctx, name, partitions, config); err != nil {
				return err
			}
			return kafkago.LeaderNotAvailable // look again
		case err != nil:
			return err
		case state.leaderless || state.Partitions == 0:
			return kafkago.LeaderNotAvailable
		}
		topic = state.Topic
		return nil
	})
	return topic, err
}

func (c *Client) create(ctx context.Context, name string, partitions int, config map[string]string) error {
	const brokersDefault = -1
	topic := createtopics.RequestTopic{Name: name, NumPartitions: int32(partitions), ReplicationFactor: brokersDefault}
	for _, key := range slices.Sorted(maps.Keys(config)) {
		topic.Configs = append(topic.Configs, createtopics.RequestConfig{Name: key, Value: config[key]})
	}
	response, err := ask[*createtopics.Response](ctx, c, controller, &createtopics.Request{
		Topics:    []createtopics.RequestTopic{topic},
		TimeoutMs: int32(brokerTimeout.Milliseconds()),
	})
	if err != nil {
		return err
	}
	if len(response.Topics) != 1 {
		return errMalformed
	}
	err = brokerError(response.Topics[0].ErrorCode, response.Topics[0].ErrorMessage)
	if hasCode(err, kafkago.TopicAlreadyExists) {
		return nil
	}
	return err
}
