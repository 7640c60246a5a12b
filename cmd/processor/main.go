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
	}
	root.AddCommand(demoCommand(), profiled(runCommand()), profiled(replayCommand()), benchCommand(), healthCommand())
	paceCollector()
	os.Exit(cli.Execute(root))
}
