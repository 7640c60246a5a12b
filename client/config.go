package client

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"

	"coppice/internal/kafka"
	"coppice/internal/kafka/access"
	"coppice/internal/output"
)

// Config says where a deployment is. Only Brokers is always needed.
type Config struct {
	// Name is the processor's --name. The default is "coppice".
	Name string
	// Brokers are the HOST:PORT of one or more Kafka brokers.
	Brokers []string
	// Redis is a URL as for the processor's --redis: redis://, rediss://, redis+cluster:// or
	// redis+sentinel://. Sync, Colours and ImplicitColours need it.
	Redis string
	// HTTP is the URL of any of the deployment's processors. ImplicitColours needs it.
	HTTP string

	// Topic is where Send writes. The default is NAME.events.
	Topic string
	// Partitions is for a Topic that has to be created. The default is 1.
	Partitions int
	// Compression is none (the default), gzip, snappy, lz4 or zstd.
	Compression string

	// KafkaTLS turns TLS on. The others replace the defaults of a rediss or https URL.
	KafkaTLS, RedisTLS, HTTPTLS *tls.Config
	// KafkaLogin is for a cluster that wants SASL.
	KafkaLogin Login
	// RedisPassword replaces the one in the URL. SentinelPassword is the sentinels' own.
	RedisPassword, SentinelPassword string
	// HTTPToken is the processor's bearer token.
	HTTPToken string

	// OnRetry, if set, hears of faults of Kafka that are about to be retried. It may be called
	// from several goroutines at once.
	OnRetry func(op string, err error)
}

// Login says how to log in to Kafka, as the processor's --kafka flags do.
type Login struct {
	// Mechanism is plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam.
	Mechanism string
	// User and Password are, for oauthbearer, the OAuth client's id and secret.
	User, Password string
	// TokenFile holds a token for oauthbearer, and is read at each login. Without it, tokens come
	// from the endpoint at OAuthURL.
	TokenFile       string
	OAuthURL        string
	OAuthScopes     []string
	OAuthAudience   string
	OAuthTLS        *tls.Config
	OAuthExtensions map[string]string
	// AWSRegion is for aws-msk-iam. The default is the one in the brokers' names, or AWS_REGION.
	AWSRegion string
}

// fieldNames rewords an error that names flags.
var fieldNames = strings.NewReplacer(
	access.PasswordSources, "KafkaLogin.Password",
	"--brokers", "Config.Brokers",
	"--kafka-compression", "Config.Compression",
	"--kafka-sasl", "KafkaLogin.Mechanism",
	"--kafka-user", "KafkaLogin.User",
	"--kafka-token-file", "KafkaLogin.TokenFile",
	"--kafka-oauth-url", "KafkaLogin.OAuthURL",
	"--kafka-oauth-extension", "KafkaLogin.OAuthExtensions",
	"--kafka-oauth flags", "OAuth fields",
	"--kafka-aws-region", "KafkaLogin.AWSRegion",
)

// complete fills in the defaults, checks the settings, and returns those for Kafka.
func (c *Config) complete() (kafka.Config, error) {
	c.Name = cmp.Or(c.Name, "coppice")
	c.Topic, c.Partitions = cmp.Or(c.Topic, output.InputTopic(c.Name)), cmp.Or(c.Partitions, 1)
	config, err := access.Settings{Brokers: c.Brokers, TLS: c.KafkaTLS, Login: access.Login(c.KafkaLogin), Compression: c.Compression}.Config()
	if err != nil {
		return config, errors.New(fieldNames.Replace(err.Error()))
	}
	if c.Partitions < 1 || c.Partitions > access.MaxPartitions {
		return config, fmt.Errorf("Config.Partitions must be 1 to %d, not %d", access.MaxPartitions, c.Partitions)
	}
	config.OnRetry = c.OnRetry
	return config, cmp.Or(access.CheckTopic("Config.Name", c.Name, access.MaxNameLength), access.CheckTopic("Config.Topic", c.Topic, access.MaxTopicLength))
}
