package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

// FileFlags are the flags of a command that reads graph files.
type FileFlags struct {
	Format, Fields string
	// SkipBad tells the command to count a *graphfile.LineError and go on.
	SkipBad bool
}

// Register adds --format, --fields and --skip-bad.
func (f *FileFlags) Register(flags *pflag.FlagSet) {
	flags.StringVar(&f.Format, "format", "", "read files as this `format` and do not detect it: "+strings.Join(graphfile.Formats(), ", "))
	flags.StringVar(&f.Fields, "fields", "",
		"JSON field names, or column names or numbers, as `op=..,u=..,v=..,ts=..`; op= alone makes every event an insert")
	flags.BoolVar(&f.SkipBad, "skip-bad", false, "count a line that cannot be read, and go on")
}

// Options returns the reader's options, or a usage error.
func (f *FileFlags) Options(needTime bool) (graphfile.Options, error) {
	fields, err := event.ParseFields(f.Fields)
	if err == nil {
		err = graphfile.CheckFormat(f.Format)
	}
	if err != nil {
		return graphfile.Options{}, usageError{err}
	}
	return graphfile.Options{Format: f.Format, Fields: fields, NeedTime: needTime}, nil
}

// Open opens a graph file, or standard input for "-". It says on standard error
// how the file is being read and, on a terminal, shows a progress bar.
func (f *FileFlags) Open(path string, needTime bool) (*graphfile.Reader, error) {
	options, err := f.Options(needTime)
	if err != nil {
		return nil, err
	}
	var bar progress
	if term.IsTerminal(int(os.Stderr.Fd())) {
		options.Progress = bar.report
	}
	reader, err := graphfile.Open(path, options)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(os.Stderr, "Reading %s: %s\n", reader.Name(), reader.Describe())
	bar.since = time.Now()
	return reader, nil
}

// progress draws a bar for a file that takes long enough to need one.
type progress struct {
	since time.Time // zero until the file is open
	bar   *progressbar.ProgressBar
}

func (p *progress) report(read, total int64) {
	const delay, refresh = 300 * time.Millisecond, 100 * time.Millisecond
	if p.bar == nil {
		if p.since.IsZero() || time.Since(p.since) < delay || read == total {
			return
		}
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionShowBytes(true),
			progressbar.OptionThrottle(refresh),
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(read) // a bar that cannot be drawn is no reason to stop
}
