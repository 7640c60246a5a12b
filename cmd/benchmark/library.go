package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"coppice"
	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
	"coppice/internal/event"
	"coppice/internal/graph"
	"coppice/internal/output"
	"coppice/internal/stream"
)

type libraryFlags struct {
	streams, processor string
	runs, batch        int
}

func libraryCommand() *cobra.Command {
	var f libraryFlags
	cmd := &cobra.Command{
		Use:   "library [FILE...]",
		Short: "Time the Go library beside processor replay",
		Long: `Alternate the Go library and processor replay on each stream, and print a Markdown
table of their median speeds. Both close an epoch every --batch events, and must
end with the same summary.

The library is given its ids as strings in memory, one call for each event.
Replay's time is that of its whole process, which reads the file.`,
		Example: "  benchmark library --streams streams",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, files []string) error {
			if f.runs < 1 || f.batch < 1 {
				return cli.Usagef("--runs and --batch must be at least 1")
			}
			paths, err := realStreams(f.streams, files)
			if err != nil {
				return err
			}
			f.processor = processorPath(cmd)
			return f.printTable(cmd.Context(), cmd.OutOrStdout(), paths)
		},
	}
	cmd.Flags().StringVar(&f.streams, "streams", "", realStreamsUsage)
	cmd.Flags().IntVar(&f.runs, "runs", 5, "`number` of runs behind each median")
	cmd.Flags().IntVar(&f.batch, "batch", stream.DefaultBatch, "`events` in an epoch")
	return cmd
}

func (f *libraryFlags) printTable(ctx context.Context, out io.Writer, paths []string) error {
	row := func(name string, speed versus.Figure) {
		fmt.Fprintf(out, "| %s | %.2f | %.2f | %.2f |\n", name, speed.Median(0), speed.Median(1), speed.Ratio())
	}
	fmt.Fprint(out, "| Million events a second | Library | Replay | Ratio |\n|---|--:|--:|--:|\n")
	var speeds []versus.Figure
	for _, path := range paths {
		speed, err := f.measure(ctx, path)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		row(streamName(path), speed)
		speeds = append(speeds, speed)
	}
	row("Geometric mean", versus.GeometricMean(speeds))
	return nil
}

// measure returns the library's speeds and then replay's, in millions of events a second.
func (f *libraryFlags) measure(ctx context.Context, path string) (versus.Figure, error) {
	s, err := loadStream(ctx, path)
	if err != nil {
		return nil, err
	}
	calls := s.calls()
	type contender func() (output.Graph, error)
	contenders := []contender{
		func() (output.Graph, error) { return calls.run(f.batch) },
		func() (output.Graph, error) { return f.replay(ctx, path) },
	}
	ends := map[output.Graph]bool{}
	runs, err := versus.Alternate(contenders, f.runs, func(run contender) (time.Duration, error) {
		runtime.GC()
		start := time.Now()
		end, err := run()
		ends[end] = true
		return time.Since(start), errors.Join(err, ctx.Err())
	})
	if err == nil && len(ends) > 1 {
		err = fmt.Errorf("the library and replay end differently: %+v", ends)
	}
	return runs.Of(func(took time.Duration) float64 { return float64(len(calls.events)) / took.Seconds() / 1e6 }), err
}

func (f *libraryFlags) replay(ctx context.Context, path string) (end output.Graph, err error) {
	summary, err := exec.CommandContext(ctx, f.processor, "replay", path, "--json", "--batch", strconv.Itoa(f.batch)).Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		return end, fmt.Errorf("replay: %w: %s", err, failed.Stderr)
	} else if err != nil {
		return end, err
	}
	err = json.Unmarshal(summary, &end)
	return end, err
}

// calls is a stream as a program would receive it: the ids follow each other in memory. It has no
// pointer for each event, which the collector would charge to the library.
type calls struct {
	ids    string
	events []call
}

type call struct {
	op               event.Op
	lengthU, lengthV uint16
}

func (s *loadedStream) calls() calls {
	var ids []byte
	events := make([]call, len(s.events))
	add := func(v graph.Vertex) uint16 {
		ids = s.names.AppendName(ids, v)
		return uint16(len(s.names.Name(v)))
	}
	for i, e := range s.events {
		events[i] = call{e.op, add(e.u), add(e.v)}
	}
	return calls{string(ids), events}
}

func (c calls) run(batch int) (end output.Graph, err error) {
	var g coppice.Graph
	ids, left := c.ids, batch
	for _, e := range c.events {
		u, v := ids[:e.lengthU], ids[e.lengthU:][:e.lengthV]
		switch ids = ids[len(u)+len(v):]; e.op {
		case event.Insert:
			_, err = g.Insert(u, v)
		case event.Delete:
			_, err = g.Delete(u, v)
		default:
			_, err = g.DeleteVertex(u)
		}
		if err != nil {
			return end, err
		}
		if left--; left == 0 {
			g.Commit()
			left = batch
		}
	}
	g.Commit()
	s := g.Summary()
	return output.Graph{
		Vertices: s.Vertices, Edges: s.Edges, Forests: s.Forests, MaxOutDegree: s.MaxOutDegree, ArboricityAtLeast: s.ArboricityAtLeast, Colours: s.Colours,
	}, nil
}
