// Processor keeps an orientation, forests and colours of a graph that changes, from a stream of
// edge events. See "processor --help".
package main

import (
	"os"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
)

func main() {
	root := &cobra.Command{
		Use:   "processor",
		Short: "Keep forests and colours of a changing graph, from a stream of edge events",
		Long: `Keep forests and colours of a changing graph, from a stream of edge events.

Start with "processor demo", which needs no servers. Every flag is also an
environment variable: --state-dir is COPPICE_STATE_DIR.`,
		Example: `  processor demo
  processor replay edges.csv
  processor run --brokers kafka:9092 --redis redis://redis:6379`,
	}
	root.AddCommand(demoCommand(), profiled(runCommand()), profiled(replayCommand()), benchCommand(), verifyCommand(), resetCommand(), healthCommand())
	paceCollector()
	os.Exit(cli.Execute(root))
}
