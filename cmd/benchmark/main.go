// Benchmark measures Coppice. It is a tool for developers, and no part of the product.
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
		Use:   "benchmark",
		Short: "Measure Coppice's speed, memory and colours",
		Long: `Measure Coppice's speed, memory and colours.

Run it on a quiet machine, and compare ratios within one run.`,
	}
	root.PersistentFlags().String("processor", "bin/processor", "path of the processor binary to measure")
	root.AddCommand(engineCommand(), enginesCommand(), chartCommand(), hostileCommand(), growthCommand(), coloursCommand(), shardsCommand(), splitCommand(), oneShardCommand(), libraryCommand(), sizeCommand(), restartCommand(), pipelineCommand())
	return root
}

// processorPath returns the value of --processor.
func processorPath(cmd *cobra.Command) string {
	return cmd.Flag("processor").Value.String()
}
