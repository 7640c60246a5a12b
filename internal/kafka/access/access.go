// Package access checks the settings that say how to reach Kafka, for the commands and for the Go
// client alike. Its errors name each setting by its flag.
package access

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"coppice/internal/kafka"
)

// DefaultCompression is the codec where none is chosen.
const DefaultCompression = "none"

// The most characters in a topic's name, and in a deployment's, which leaves room for a suffix.
const (
	MaxTopicLength = 249
	MaxNameLength  = 200
)

// MaxPartitions bounds the partitions of a topic that a producer creates.
const MaxPartitions = 10_000

// Settings say how to reach a cluster.
type Settings struct {
	Brokers     []string
	TLS         *tls.Config
	Login       Login
	Compression string
}

// Config returns what kafka.Dial takes.
func (s Settings) Config() (config kafka.Config, err error) {
	if len(s.Brokers) == 0 {
		return config, errors.New("--brokers is needed: give Kafka's address as HOST:PORT")
	}
	for _, broker := range s.Brokers {
		broker = strings.TrimSpace(broker)
		_, port, err := net.SplitHostPort(broker)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil {
			return config, fmt.Errorf("--brokers: %q is not HOST:PORT, such as 127.0.0.1:9092", broker)
		}
		config.Brokers = append(config.Brokers, broker)
	}
	// MSK offers IAM only over TLS.
	if config.TLS = s.TLS; s.TLS == nil && s.Login.is(mskIAM) && slices.ContainsFunc(config.Brokers, isRemote) {
		config.TLS = new(tls.Config)
	}
	if config.Compression, err = kafka.ParseCompression(cmp.Or(s.Compression, DefaultCompression)); err != nil {
		return config, fmt.Errorf("--kafka-compression %w", err)
	}
	config.SASL, err = s.Login.mechanism(config.Brokers)
	return config, err
}

// isRemote reports whether a HOST:PORT is off loopback.
func isRemote(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return host != "localhost" && !net.ParseIP(host).IsLoopback()
}

var topicCharacters = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)

// CheckTopic fails, and names the setting, unless its value can be or begin a topic's name.
func CheckTopic(setting, value string, limit int) error {
	if len(value) > limit || !topicCharacters.MatchString(value) || value == "." || value == ".." {
		return fmt.Errorf("%s %q cannot name a topic: use 1 to %d ASCII letters, digits, dots, hyphens and underscores", setting, value, limit)
	}
	return nil
}
