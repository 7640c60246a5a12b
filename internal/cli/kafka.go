package cli

import (
	"crypto/tls"

	"github.com/spf13/pflag"

	"coppice/internal/kafka"
	"coppice/internal/kafka/access"
)

// KafkaFlags are the flags that say how to reach Kafka.
type KafkaFlags struct {
	Brokers []string

	tls          bool
	certificates certificateFlags
	sasl         saslFlags
	compression  string
}

// Register adds --brokers, whose default is the current value, and the flags for a secured cluster.
func (f *KafkaFlags) Register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.Brokers, "brokers", f.Brokers, "Kafka brokers for the first contact, as `HOST:PORT,...`")
	flags.BoolVar(&f.tls, "kafka-tls", false, "connect to Kafka over TLS, as any of its certificate flags also does")
	f.certificates.register(flags, "kafka", "Kafka")
	f.sasl.register(flags)
	flags.StringVar(&f.compression, "kafka-compression", access.DefaultCompression, "`codec` of the records that are produced: none, gzip, snappy, lz4 or zstd")
}

// Settings returns what the flags say, checked, or a usage error.
func (f *KafkaFlags) Settings() (s access.Settings, err error) {
	s = access.Settings{Brokers: f.Brokers, Compression: f.compression}
	if s.TLS, err = f.certificates.config(); err != nil {
		return s, err
	}
	if s.TLS == nil && f.tls {
		s.TLS = new(tls.Config)
	}
	if s.Login, err = f.sasl.login(); err != nil {
		return s, err
	}
	_, err = s.Config()
	return s, asUsage(err)
}

// Config returns the Kafka client's settings, or a usage error.
func (f *KafkaFlags) Config() (kafka.Config, error) {
	s, err := f.Settings()
	if err != nil {
		return kafka.Config{}, err
	}
	return s.Config()
}
