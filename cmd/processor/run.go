package main

import (
	"cmp"
	"net"
	"net/url"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"coppice/internal/cache"
	"coppice/internal/checkpoint"
	"coppice/internal/cli"
	"coppice/internal/embedded"
	"coppice/internal/event"
	"coppice/internal/kafka"
	"coppice/internal/stream"
)

const (
	defaultName               = "coppice"
	defaultCheckpointInterval = 30 * time.Second
	defaultEmbeddedBroker     = "127.0.0.1:9092"
	defaultEmbeddedRedis      = "redis://127.0.0.1:6379"
)

type runFlags struct {
	epochFlags
	kafka    cli.KafkaFlags
	http     httpFlags
	shard    stream.Config
	redis    string
	fields   string
	embedded bool
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Process edge events from Kafka, exactly once, until stopped",
		Long: `Read edge events from Kafka, publish the changes to forests and colours in one
transaction an epoch, mirror the colours in Redis, and answer queries over HTTP.
After a stop or a crash, the same command goes on where the output ends.`,
		Example: `  processor run --brokers kafka:9092 --redis redis://redis:6379
  processor run --embedded --input payments --fields u=payer,v=payee,op=`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	f.register(flags)
	f.kafka.Register(flags)
	f.http.register(flags)
	flags.StringVar(&f.shard.Name, "name", defaultName, "`prefix` of topics and Redis keys")
	flags.StringVar(&f.redis, "redis", "", "`URL` of Redis, such as redis://localhost:6379")
	flags.BoolVar(&f.embedded, "embedded", false, "start Kafka and Redis in this process, at --brokers and --redis (loopback, 9092 and 6379)")
	flags.StringSliceVar(&f.shard.Inputs, "input", nil, "input `topic`; repeatable (default NAME.events)")
	flags.StringVar(&f.fields, "fields", "", "`names` of the fields of JSON events: op=..,u=..,v=..,ts=..")
	flags.StringVar(&f.shard.StateDir, "state-dir", "coppice-state", "`folder` for checkpoints")
	flags.DurationVar(&f.shard.CheckpointInterval, "checkpoint-interval", defaultCheckpointInterval, "time between checkpoints")
	flags.BoolVar(&f.shard.UntilEnd, "until-end", false, "exit once the input that is there at the start is published and in Redis")
	flags.BoolVar(&f.shard.SkipGaps, "skip-gaps", false, "go on where input was deleted before it was read")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command) error {
	config, err := f.shardConfig(cmd)
	if err != nil {
		return err
	}
	brokers, err := f.serverConfig()
	if err != nil {
		return err
	}
	at, err := f.http.listen()
	if err != nil {
		return err
	}
	service, err := startService(config, at)
	if err != nil {
		return err
	}
	defer service.close()
	unlock, err := checkpoint.Lock(config.StateDir)
	if err != nil {
		return err
	}
	defer func() { _ = unlock() }() // the lock ends with the process anyway

	if f.embedded {
		servers, err := f.startEmbedded()
		if err != nil {
			return err
		}
		defer servers.Close()
		brokers.Brokers, f.redis = servers.Brokers, servers.RedisURL
		config.Log.Info("started embedded servers", "brokers", servers.Brokers[0], "redis", servers.RedisURL)
	}
	redis, err := cache.Connect(f.redis)
	if err != nil {
		return cli.Usagef("--redis: %w", err)
	}
	defer redis.Close()
	if err := service.run(cmd.Context(), brokers, redis); err != nil || !config.UntilEnd {
		return err
	}
	return printSummary(cmd.OutOrStdout(), service.shard.Status().Summary, f.json)
}

func (f *runFlags) shardConfig(cmd *cobra.Command) (config stream.Config, err error) {
	config = f.shard
	config.Shards, config.Batch, config.Log = 1, f.batch, cli.Logger(cmd.ErrOrStderr())
	if config.Engine, err = f.config(); err != nil {
		return config, err
	}
	if config.Fields, err = event.ParseFields(f.fields); err != nil {
		return config, cli.Usagef("%w", err)
	}
	if err := cli.CheckName(config.Name); err != nil {
		return config, err
	}
	if len(config.Inputs) == 0 {
		config.Inputs = []string{stream.InputTopic(config.Name)}
	}
	for _, topic := range config.Inputs {
		if err := cli.CheckTopic("--input", topic); err != nil {
			return config, err
		}
	}
	if err := config.Validate(); err != nil {
		return config, cli.Usagef("%w", err)
	}
	return config, nil
}

// serverConfig checks that both servers are named, and gives embedded ones their usual addresses.
func (f *runFlags) serverConfig() (kafka.Config, error) {
	if f.embedded {
		f.redis = cmp.Or(f.redis, defaultEmbeddedRedis)
		if len(f.kafka.Brokers) == 0 {
			f.kafka.Brokers = []string{defaultEmbeddedBroker}
		}
	}
	if len(f.kafka.Brokers) == 0 || f.redis == "" {
		return kafka.Config{}, cli.Usagef("give --brokers and --redis, or --embedded to start both servers in this process")
	}
	return f.kafka.Config()
}

func (f *runFlags) startEmbedded() (*embedded.Servers, error) {
	if len(f.kafka.Brokers) > 1 {
		return nil, cli.Usagef("--embedded starts one broker, so --brokers takes one address")
	}
	redis, err := url.Parse(f.redis)
	if err != nil || redis.Scheme != "redis" || redis.User != nil || redis.Hostname() == "" {
		return nil, cli.Usagef("with --embedded, --redis is a plain address such as %s", defaultEmbeddedRedis)
	}
	return embedded.Start(embedded.Config{
		KafkaAddr: f.kafka.Brokers[0],
		RedisAddr: net.JoinHostPort(redis.Hostname(), cmp.Or(redis.Port(), "6379")),
		DataDir:   filepath.Join(f.shard.StateDir, "kafka"),
	})
}
