package kafka

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/deletegroups"
	"github.com/segmentio/kafka-go/protocol/deletetopics"
	"github.com/segmentio/kafka-go/protocol/describegroups"
)

// ErrGroupInUse means that a consumer group has members.
var ErrGroupInUse = errors.New("the consumer group has members")

// DeleteTopics deletes those that exist, and waits until a broker no longer lists them.
func (c *Client) DeleteTopics(ctx context.Context, names ...string) error {
	list := strings.Join(names, ", ")
	err := c.retry(ctx, "delete "+list, func(ctx context.Context) error {
		request := &deletetopics.Request{TopicNames: names, TimeoutMs: int32(brokerTimeout.Milliseconds())}
		response, err := ask[*deletetopics.Response](ctx, c, controller, request)
		if err != nil {
			return err
		}
		for _, topic := range response.Responses {
			if err := deletionError(topic.ErrorCode, "the topic"); err != nil && !hasCode(err, kafkago.UnknownTopicOrPartition) {
				return fmt.Errorf("topic %s: %w", topic.Name, err)
			}
		}
		return nil
	})
	for err == nil && len(names) > 0 {
		var topic Topic
		if topic, err = c.Lookup(ctx, names[0]); topic.Partitions == 0 {
			names = names[1:]
		} else {
			pause(ctx, 50*time.Millisecond)
		}
	}
	return err
}

// FindGroup reports whether a consumer group exists. If it has members, the error is ErrGroupInUse.
func (c *Client) FindGroup(ctx context.Context, name string) (exists bool, err error) {
	var group describegroups.ResponseGroup
	err = c.retry(ctx, "describe group "+name, func(ctx context.Context) error {
		response, err := askCoordinatorOf[*describegroups.Response](ctx, c, name, &describegroups.Request{Groups: []string{name}})
		if err != nil {
			return err
		}
		if len(response.Groups) != 1 {
			return errMalformed
		}
		group = response.Groups[0]
		return brokerError(group.ErrorCode, "")
	})
	switch {
	case hasCode(err, kafkago.GroupIdNotFound):
		return false, nil
	case err == nil && len(group.Members) > 0:
		return true, ErrGroupInUse
	}
	return err == nil && group.GroupState != "Dead", err
}

// DeleteGroup deletes a consumer group, if it exists, with its offsets. If it has members, the
// error is ErrGroupInUse.
func (c *Client) DeleteGroup(ctx context.Context, name string) error {
	err := c.retry(ctx, "delete group "+name, func(ctx context.Context) error {
		response, err := askCoordinatorOf[*deletegroups.Response](ctx, c, name, &deletegroups.Request{GroupIDs: []string{name}})
		if err != nil {
			return err
		}
		if len(response.Responses) != 1 {
			return errMalformed
		}
		return deletionError(response.Responses[0].ErrorCode, "the consumer group")
	})
	switch {
	case hasCode(err, kafkago.GroupIdNotFound):
		return nil
	case hasCode(err, kafkago.NonEmptyGroup):
		return ErrGroupInUse
	}
	return err
}

func askCoordinatorOf[R protocol.Message](ctx context.Context, c *Client, group string, request protocol.Message) (response R, err error) {
	id, err := c.findCoordinator(ctx, group, kafkago.CoordinatorKeyTypeConsumer)
	if err != nil {
		return response, err
	}
	return ask[R](ctx, c, brokerByID(id), request)
}

// deletionError is brokerError, with the right that a deletion takes.
func deletionError(code int16, resource string) error {
	err := brokerError(code, "")
	if denied, ok := errors.AsType[*deniedError](err); ok {
		denied.right = "Delete on " + resource
	}
	return err
}
