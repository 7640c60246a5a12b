package cli

import (
	"crypto/tls"
	"net"
	"strconv"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"

	"coppice/internal/kafka"
)

// KafkaFlags are the flags that say how to reach Kafka.
type KafkaFlags struct {
	Brokers []string

	tls          bool
	certificates certificateFlags
	sasl, user   string
	password     Secret
}

// Register adds --brokers, whose default is the current value, and the flags for a secured cluster.
func (f *KafkaFlags) Register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.Brokers, "brokers", f.Brokers, "Kafka brokers, as `HOST:PORT,...`")
	flags.BoolVar(&f.tls, "kafka-tls", false, "connect to Kafka over TLS, as any of its certificate flags also does")
	f.certificates.register(flags, "kafka", "Kafka")
	flags.StringVar(&f.sasl, "kafka-sasl", "", "SASL `mechanism`: plain, scram-sha-256 or scram-sha-512")
	flags.StringVar(&f.user, "kafka-user", "", "SASL user `name`")
	f.password.Register(flags, "kafka-password", "the SASL password")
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
	var err error
	if config.TLS, err = f.certificates.config(); err != nil {
		return config, err
	}
	if config.TLS == nil && f.tls {
		config.TLS = new(tls.Config)
	}
	config.SASL, err = f.mechanism()
	return config, err
}

func (f *KafkaFlags) mechanism() (sasl.Mechanism, error) {
	password, err := f.password.Read()
	switch {
	case err != nil || f.sasl+f.user+password == "":
		return nil, err
	case f.sasl == "" || f.user == "" || password == "":
		return nil, Usagef("SASL needs all of --kafka-sasl, --kafka-user, and %s", f.password.Sources())
	}
	var hash scram.Algorithm
	switch strings.ToLower(f.sasl) {
	case "plain":
		return plain.Mechanism{Username: f.user, Password: password}, nil
	case "scram-sha-256":
		hash = scram.SHA256
	case "scram-sha-512":
		hash = scram.SHA512
	default:
		return nil, Usagef("--kafka-sasl must be plain, scram-sha-256 or scram-sha-512, not %q", f.sasl)
	}
	mechanism, err := scram.Mechanism(hash, f.user, password)
	if err != nil {
		return nil, Usagef("the Kafka user name or password has a character that SCRAM forbids") // err quotes them
	}
	return mechanism, nil
}
