package main

import (
	"github.com/spf13/cobra"

	"coppice/internal/cli"
)

type sendFlags struct {
	target
	file cli.FileFlags
}

func sendCommand() *cobra.Command {
	var f sendFlags
	cmd := &cobra.Command{
		Use:   "send FILE...",
		Short: "Publish graph files as events",
		Long: `Publish graph files as events, in the order given. "-" is standard input.

The format, the columns and the compression are told from each file's content.
Nothing is sent unless every file opens. A line that cannot be read stops the
sending, after all lines before it.`,
		Example: `  producer send monday.txt.gz tuesday.txt.gz --brokers kafka:9092
  producer send contacts.tsv --fields ts=1,u=2,v=3 --sort --rate 500
  echo '+ alice bob' | producer send -`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.register(cmd.Flags())
	f.file.Register(cmd.Flags())
	return cmd
}

func (f *sendFlags) run(cmd *cobra.Command, paths []string) error {
	if err := f.check(); err != nil {
		return err
	}
	f.file.Sending, f.OnBadLine = true, f.file.OnBadLine()
	input, err := f.file.Open(paths, nil)
	if err != nil {
		return err
	}
	defer input.Close()
	err = f.publish(cmd, input)
	if n := f.file.Skipped(); n > 0 {
		cmd.PrintErrln("Skipped", counted(n, "bad line", "bad lines"))
	}
	return err
}
