// Producer publishes edge events to Kafka, from graph files or a generator.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
)

func main() {
	os.Exit(cli.Execute(rootCommand()))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "producer",
		Short: "Publish edge events to Kafka",
		Long: `Publish edge events to Kafka, from graph files or a generator.

Each event is sent once, under its edge's key, so the events of one edge stay in
order. Every flag is also a variable: --brokers is COPPICE_BROKERS.`,
		Example: `  producer send edges.txt.gz --brokers kafka:9092
  producer generate ring --rate 2000`,
	}
	root.AddCommand(sendCommand(), generateCommand())
	return root
}
