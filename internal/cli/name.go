package cli

import "regexp"

const (
	maxTopicLength = 249 // Kafka's limit
	maxNameLength  = 200 // leaves room for a suffix such as ".orientation"
)

var topicCharacters = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)

// CheckName returns a usage error unless name can start both Kafka topics and Redis keys.
func CheckName(name string) error {
	return checkTopicPart("--name", name, maxNameLength)
}

// CheckTopic returns a usage error, which names flag, unless Kafka allows a topic of this name.
func CheckTopic(flag, topic string) error {
	return checkTopicPart(flag, topic, maxTopicLength)
}

func checkTopicPart(flag, value string, limit int) error {
	if len(value) > limit || !topicCharacters.MatchString(value) || value == "." || value == ".." {
		return Usagef("%s %q cannot name a topic: use 1 to %d ASCII letters, digits, dots, hyphens and underscores", flag, value, limit)
	}
	return nil
}
