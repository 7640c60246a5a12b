package cli

import (
	"cmp"
	"crypto/tls"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"coppice/internal/kafka"
)

// defaultCompression is the codec without --kafka-compression.
const defaultCompression = "none"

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
	flags.StringVar(&f.compression, "kafka-compression", defaultCompression, "`codec` of the records that are produced: none, gzip, snappy, lz4 or zstd")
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
	// MSK offers IAM only over TLS.
	if config.TLS == nil && (f.tls || f.sasl.is(mskIAM) && slices.ContainsFunc(config.Brokers, isRemote)) {
		config.TLS = new(tls.Config)
	}
	if config.Compression, err = kafka.ParseCompression(cmp.Or(f.compression, defaultCompression)); err != nil {
		return config, Usagef("--kafka-compression %w", err)
	}
	config.SASL, err = f.sasl.mechanism(config.Brokers)
	return config, err
}

// isRemote reports whether a HOST:PORT is off loopback.
func isRemote(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return host != "localhost" && !net.ParseIP(host).IsLoopback()
}
