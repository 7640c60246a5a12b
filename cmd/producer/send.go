package main

import (
	"sync/atomic"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/event/graphfile"
	"coppice/internal/feed"
)

// maxShownLines is how many skipped lines are named before the rest are only counted.
const maxShownLines = 10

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

A file holds JSON lines, "+ u v" lines, an edge list, an update sequence (.seq)
or a KONECT network, and may be compressed. Nothing is sent unless every file
opens. A line that cannot be read stops the sending, after all lines before it.`,
		Example: `  producer send monday.txt.gz tuesday.txt.gz --brokers kafka:9092
  producer send contacts.tsv --fields ts=1,u=2,v=3 --rate 500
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
	options, err := f.file.Options(false)
	if err != nil {
		return err
	}
	if err := feed.CheckFiles(paths, options); err != nil {
		return err
	}
	files := feed.NewFiles(paths, func(path string) (*graphfile.Reader, error) { return f.file.Open(path, false) })
	defer files.Close()

	var skipped atomic.Int64
	if f.file.SkipBad {
		f.OnBadLine = func(bad *graphfile.LineError) {
			if skipped.Add(1) <= maxShownLines {
				cmd.PrintErrln("Skipping", bad)
			}
		}
	}
	err = f.publish(cmd, files)
	if n := skipped.Load(); n > 0 {
		cmd.PrintErrln("Skipped", counted(n, "bad line", "bad lines"))
	}
	return err
}
