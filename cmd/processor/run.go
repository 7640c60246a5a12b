package main

import (
	"cmp"
	"net"
	"net/url"
	"path/filepath"

	"github.com/spf13/cobra"

	"coppice/internal/checkpoint"
	"coppice/internal/cli"
	"coppice/internal/embedded"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/stream"
)

const (
	defaultName           = "coppice"
	defaultEmbeddedBroker = "127.0.0.1:9092"
	defaultEmbeddedRedis  = "redis://127.0.0.1:6379"
)

type runFlags struct {
	epochFlags
	kafka    cli.KafkaFlags
	http     httpFlags
	shard    stream.Config
	redis    cli.RedisFlags
	schemas  cli.RegistryFlags
	fields   cli.FieldFlags
	split    string
	embedded bool
}

func runCommand() *cobra.Command {
	f := runFlags{shard: stream.Defaults(defaultName)}
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Process edge events from Kafka, exactly once, until stopped",
		Long: `Read edge events from Kafka, publish the changes to forests and colours in one
transaction an epoch, mirror the colours in Redis, and answer queries over HTTP.
After a stop or a crash, the same command goes on where the output ends.
Further processes with the same --name share the shards, or stand by.`,
		Example: `  processor run --brokers kafka:9092 --redis redis://redis:6379
  processor run --embedded --input payments --fields u=payer,v=payee,op= --window 7d
  processor run --embedded --input db.public.friends --fields u=a,v=b --repeats count`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	f.register(flags)
	f.kafka.Register(flags)
	f.http.register(flags)
	flags.StringVar(&f.shard.Name, "name", defaultName, "`prefix` of topics and Redis keys")
	f.redis.Register(flags)
	f.schemas.Register(flags)
	flags.StringVar(&f.http.advertise, "advertise", "", "`URL` that other processors give for the shards held here (default from --http)")
	flags.BoolVar(&f.embedded, "embedded", false, "start Kafka and Redis in this process, at --brokers and --redis (loopback, 9092 and 6379)")
	flags.StringSliceVar(&f.shard.Inputs, "input", nil, "input `topic`; repeatable (default NAME.events)")
	f.fields.Register(flags, "`names` of the fields of JSON events: op=..,u=..,v=..,ts=..")
	flags.Var(&f.shard.Start, "start", "where a deployment with no epoch yet begins: earliest, latest or a `time`")
	flags.IntVar(&f.shard.Cached, "implicit-cache", f.shard.Cached, "most `answers` that a shard keeps in the implicit cache; 0 turns it off")
	flags.StringVar(&f.shard.StateDir, "state-dir", "coppice-state", "`folder` for checkpoints")
	flags.DurationVar(&f.shard.CheckpointInterval, "checkpoint-interval", f.shard.CheckpointInterval, "time between checkpoints")
	flags.IntVar(&f.shard.Shards, "shards", 1, "`number` of engines, which cannot change later")
	flags.StringVar(&f.split, "split", output.SplitPartitions, "`how` shards share the input: partitions gives partition p to shard p mod N; graph spreads one graph, with any keys")
	flags.DurationVar(&f.shard.SessionTimeout, "session-timeout", f.shard.SessionTimeout, "silence after which a standby takes over")
	flags.DurationVar(&f.shard.TransactionTimeout, "transaction-timeout", f.shard.TransactionTimeout, "time after which Kafka aborts an unfinished epoch")
	flags.Var((*cli.Duration)(&f.shard.QuietAfter), "quiet-after", "with --window, the silence after which a partition no longer holds the clock back")
	flags.BoolVar(&f.shard.UntilEnd, "until-end", false, "exit once the input that is there at the start is published and in Redis")
	flags.BoolVar(&f.shard.SkipGaps, "skip-gaps", false, "go on where input was deleted before it was read")
	flags.BoolVar(&f.shard.Republish, "republish", false, "if the output topics have lost records, publish the whole state again from the checkpoint")
	flags.BoolVar(&f.shard.DismissWarnings, "dismiss-warnings", false, "accept the graph as it is, and drop the warnings that earlier runs left")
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
	unlock, err := checkpoint.Lock(config.StateDir)
	if err != nil {
		return err
	}
	defer func() { _ = unlock() }() // the lock ends with the process anyway
	config.Instance = checkpoint.Identity(config.StateDir)
	at, err := f.http.listen()
	if err != nil {
		return err
	}
	service, err := startService(cmd.Context(), config, at, nil)
	if err != nil {
		return err
	}
	defer service.close()

	if f.embedded {
		servers, err := f.startEmbedded()
		if err != nil {
			return err
		}
		defer servers.Close()
		brokers.Brokers, f.redis.URL = servers.Brokers, servers.RedisURL
		config.Log.Info("started embedded servers", "brokers", servers.Brokers[0], "redis", servers.RedisURL)
	}
	redis, err := f.redis.Connect()
	if err != nil {
		return err
	}
	defer redis.Close()
	if err := service.run(cmd.Context(), brokers, redis); err != nil || !config.UntilEnd {
		return err
	}
	for _, status := range service.processor.Statuses() {
		if err := printSummary(cmd.OutOrStdout(), status.Summary, f.json); err != nil {
			return err
		}
	}
	return nil
}

func (f *runFlags) shardConfig(cmd *cobra.Command) (config stream.Config, err error) {
	config = f.shard
	config.Batch, config.Groups, config.Log = f.batch, f.groups, cli.Logger(cmd.ErrOrStderr())
	if config.Engine, config.Rules, err = f.config(); err != nil {
		return config, err
	}
	if config.Fields, err = f.fields.Parse(); err != nil {
		return config, err
	}
	if config.Registry, err = f.schemas.Open(config.Fields); err != nil {
		return config, err
	}
	if err := cli.CheckName(config.Name); err != nil {
		return config, err
	}
	if config.SplitGraph = f.split == output.SplitGraph; !config.SplitGraph && f.split != output.SplitPartitions {
		return config, cli.Usagef("--split is %s or %s, not %q", output.SplitPartitions, output.SplitGraph, f.split)
	}
	if len(config.Inputs) == 0 {
		config.Inputs = []string{output.InputTopic(config.Name)}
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
		f.redis.URL = cmp.Or(f.redis.URL, defaultEmbeddedRedis)
		if len(f.kafka.Brokers) == 0 {
			f.kafka.Brokers = []string{defaultEmbeddedBroker}
		}
	}
	if len(f.kafka.Brokers) == 0 || f.redis.URL == "" {
		return kafka.Config{}, cli.Usagef("give --brokers and --redis, or --embedded to start both servers in this process")
	}
	return f.kafka.Config()
}

func (f *runFlags) startEmbedded() (*embedded.Servers, error) {
	if len(f.kafka.Brokers) > 1 {
		return nil, cli.Usagef("--embedded starts one broker, so --brokers takes one address")
	}
	redis, err := url.Parse(f.redis.URL)
	if err != nil || redis.Scheme != "redis" || redis.User != nil || redis.Hostname() == "" {
		return nil, cli.Usagef("with --embedded, --redis is a plain address such as %s", defaultEmbeddedRedis)
	}
	return embedded.Start(embedded.Config{
		KafkaAddr: f.kafka.Brokers[0],
		RedisAddr: net.JoinHostPort(redis.Hostname(), cmp.Or(redis.Port(), "6379")),
		DataDir:   filepath.Join(f.shard.StateDir, "kafka"),
	})
}
