package main

import (
	"os"

	"github.com/spf13/cobra"

	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/stream"
)

// oneShardCommand is what the pipeline's part "split" runs. A processor cannot be told which shards
// to take, so it cannot show what one costs.
func oneShardCommand() *cobra.Command {
	var name, input string
	var brokers []string
	var shard, shards int
	cmd := &cobra.Command{
		Use: "one-shard STATE_DIR", Short: "Run one shard of a split graph to the end of its input", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			config := stream.Defaults(name)
			config.Shard, config.Shards, config.SplitGraph = shard, shards, true
			config.Inputs, config.StateDir, config.UntilEnd = []string{input}, args[0], true
			client, err := kafka.Dial(cmd.Context(), kafka.Config{Brokers: brokers})
			if err != nil {
				return err
			}
			defer client.Close()
			redis, err := cache.Connect(cache.Config{URL: os.Getenv("COPPICE_REDIS")})
			if err != nil {
				return err
			}
			defer redis.Close()
			return stream.NewShard(config).Run(cmd.Context(), client, redis)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&name, "name", "", "")
	flags.StringVar(&input, "input", "", "")
	flags.StringSliceVar(&brokers, "brokers", nil, "")
	flags.IntVar(&shard, "shard", 0, "")
	flags.IntVar(&shards, "shards", 1, "")
	return cmd
}
