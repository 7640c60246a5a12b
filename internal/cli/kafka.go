package cli

import (
	"net"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/kafka"
)

// KafkaFlags are the flags that say how to reach Kafka.
type KafkaFlags struct {
	Brokers []string
}

// Register adds --brokers, whose default is the current value.
func (f *KafkaFlags) Register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.Brokers, "brokers", f.Brokers, "Kafka brokers, as `HOST:PORT,...`")
}

// Config returns the client's settings, or a usage error.
func (f *KafkaFlags) Config() (kafka.Config, error) {
	if len(f.Brokers) == 0 {
		return kafka.Config{}, Usagef("--brokers is needed: give Kafka's address as HOST:PORT")
	}
	var config kafka.Config
	for _, broker := range f.Brokers {
		broker = strings.TrimSpace(broker)
		_, port, err := net.SplitHostPort(broker)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil {
			return kafka.Config{}, Usagef("--brokers: %q is not HOST:PORT, such as 127.0.0.1:9092", broker)
		}
		config.Brokers = append(config.Brokers, broker)
	}
	return config, nil
}
