package cli

import "coppice/internal/kafka/access"

// CheckName returns a usage error unless name can start both Kafka topics and Redis keys.
func CheckName(name string) error {
	return asUsage(access.CheckTopic("--name", name, access.MaxNameLength))
}

// CheckTopic returns a usage error, which names flag, unless Kafka allows a topic of this name.
func CheckTopic(flag, topic string) error {
	return asUsage(access.CheckTopic(flag, topic, access.MaxTopicLength))
}

func asUsage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}
