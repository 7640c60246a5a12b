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
	Name    string   // the processor's --name ("coppice")
	Brokers []string // HOST:PORT of one or more Kafka brokers
	Redis   string   // a URL as for --redis, for Sync and the colours
	HTTP    string   // the URL of any processor, for ImplicitColours

	Topic       string // where Send writes (NAME.events)
	Partitions  int    // if Topic has to be created (1)
	Compression string // none (the default), gzip, snappy, lz4 or zstd

	KafkaTLS, RedisTLS, HTTPTLS     *tls.Config // the last two are for rediss and https
	KafkaLogin                      Login
	RedisPassword, SentinelPassword string // the first replaces the URL's
	HTTPToken                       string

	// OnRetry hears of faults of Kafka that will be retried, on any goroutine.
	OnRetry func(op string, err error)
}

// Login says how to log in to Kafka, as the processor's --kafka flags do.
type Login struct {
	Mechanism       string // plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam
	User, Password  string // for oauthbearer, the client's id and secret
	TokenFile       string // read at each login, in place of OAuthURL
	OAuthURL        string
	OAuthScopes     []string
	OAuthAudience   string
	OAuthTLS        *tls.Config
	OAuthExtensions map[string]string
	AWSRegion       string // by default from the brokers' names, or AWS_REGION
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
