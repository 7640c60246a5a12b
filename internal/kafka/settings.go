package kafka

import (
	"context"
	"errors"
	"strings"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/describeconfigs"
)

// Settings returns some settings of each topic, by topic and name. A topic is left out if the user
// may not describe its settings, or if it does not exist.
func (c *Client) Settings(ctx context.Context, topics []string, names ...string) (settings map[string]map[string]string, err error) {
	const topicResource = 2
	request := new(describeconfigs.Request)
	for _, topic := range topics {
		request.Resources = append(request.Resources, describeconfigs.RequestResource{ResourceType: topicResource, ResourceName: topic, ConfigNames: names})
	}
	err = c.retry(ctx, "read the settings of "+strings.Join(topics, ", "), func(ctx context.Context) error {
		response, err := ask[*describeconfigs.Response](ctx, c, controller, request)
		if err != nil {
			return err
		}
		settings = map[string]map[string]string{}
		for _, topic := range response.Resources {
			err := brokerError(topic.ErrorCode, topic.ErrorMessage)
			if errors.As(err, new(*deniedError)) || hasCode(err, kafkago.UnknownTopicOrPartition) {
				continue
			} else if err != nil {
				return err
			}
			settings[topic.ResourceName] = map[string]string{}
			for _, entry := range topic.ConfigEntries {
				settings[topic.ResourceName][entry.ConfigName] = entry.ConfigValue
			}
		}
		return nil
	})
	return settings, err
}
