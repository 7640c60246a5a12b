package cli

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/pflag"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

// FileFlags are the flags of a command that reads graph files.
type FileFlags struct {
	// Sending is for a command that knows neither the graph that its events will meet, nor its window.
	Sending bool

	fields                      FieldFlags
	format, delimiter, encoding string
	hashRows                    string
	skipBad, sort               bool
	skipped                     atomic.Int64
}

// Register adds them.
func (f *FileFlags) Register(flags *pflag.FlagSet) {
	flags.StringVar(&f.format, "format", "", "read files as this `format` and do not detect it: "+strings.Join(graphfile.Formats(), ", "))
	Offer(flags, "format", graphfile.Formats()...)
	f.fields.Register(flags,
		"JSON field names, or column names or numbers, as `op=..,u=..,v=..,ts=..`; op= alone makes every event an insert")
	flags.StringVar(&f.delimiter, "delimiter", "", "the `character` between columns, or tab or space (default detected)")
	flags.StringVar(&f.encoding, "encoding", "", "the text's `encoding`, such as windows-1251 (default UTF-8, UTF-16 or Windows-1252, as detected)")
	flags.StringVar(&f.hashRows, "hash-rows", "", "read the rows that begin with # or % as `edges` or as comments (default detected)")
	Offer(flags, "hash-rows", graphfile.HashEdges, graphfile.HashComments)
	flags.BoolVar(&f.skipBad, "skip-bad", false, "count a line that cannot be read, and go on")
	flags.BoolVar(&f.sort, "sort", false, "put the events in order of time first, using a temporary file")
}

// Input is the events of some files.
type Input struct {
	graphfile.Source
	Close func()
}

// Open checks that every path opens as a graph file, "-" being standard input, and returns their
// events. It says on standard error how each is being read and, on a terminal, shows a progress bar.
//
// A horizon says that the events are for a window: they must then have times, and be in their order.
func (f *FileFlags) Open(paths []string, horizon *event.Horizon) (Input, error) {
	options, err := f.options(horizon)
	if err == nil {
		err = graphfile.Check(paths, options)
	}
	if err != nil {
		return Input{}, err
	}
	files := graphfile.NewFiles(paths, func(path string) (*graphfile.Reader, error) { return open(path, options) })
	switch {
	case f.sort:
		sorted := graphfile.Sort(files)
		return Input{sorted, func() { files.Close(); sorted.Close() }}, nil
	case horizon != nil:
		files.OnDisorder = func(err error) error { return err }
	case f.Sending:
		files.OnDisorder = func(err error) error {
			fmt.Fprintf(os.Stderr, "Note: %v if the processor has a --window\n", err)
			return nil
		}
	}
	return Input{files, files.Close}, nil
}

func (f *FileFlags) options(horizon *event.Horizon) (graphfile.Options, error) {
	fields, errFields := f.fields.Parse()
	delimiter, errDelimiter := graphfile.ParseDelimiter(f.delimiter)
	if err := cmp.Or(errFields, errDelimiter, graphfile.CheckFormat(f.format), graphfile.CheckEncoding(f.encoding),
		graphfile.CheckHashRows(f.hashRows)); err != nil {
		return graphfile.Options{}, usageError{err}
	}
	return graphfile.Options{
		Format: f.format, Fields: fields, Delimiter: delimiter, Encoding: f.encoding, NeedTime: f.sort || horizon != nil, Horizon: horizon,
		Sequel: f.Sending, HashRows: f.hashRows,
	}, nil
}

func open(path string, options graphfile.Options) (*graphfile.Reader, error) {
	show := func(_, _ int64) {} // no bar comes before the line below
	options.Progress = func(read, total int64) { show(read, total) }
	options.Notice = func(notice string) { fmt.Fprintln(os.Stderr, notice) }
	reader, err := graphfile.Open(path, options)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(os.Stderr, "Reading %s: %s\n", reader.Name(), reader.Describe())
	show = newProgress(progressbar.OptionShowBytes(true))
	return reader, nil
}

// OnBadLine returns what a command does with a line that it cannot read: nil, which stops it, or
// with --skip-bad a function that counts such lines, and names the first few.
func (f *FileFlags) OnBadLine() func(*graphfile.LineError) {
	if !f.skipBad {
		return nil
	}
	const shown = 10
	return func(bad *graphfile.LineError) {
		if skipped := f.skipped.Add(1); skipped <= shown {
			fmt.Fprintln(os.Stderr, "Skipping", bad)
		} else if skipped == shown+1 {
			fmt.Fprintln(os.Stderr, "Skipping further bad lines without naming them")
		}
	}
}

// Skipped returns the number of bad lines so far.
func (f *FileFlags) Skipped() int64 { return f.skipped.Load() }
