package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/stream"
)

// shownPoints is the most points that a row of the colours table lists.
const shownPoints = 10

type coloursFlags struct {
	streams string
	batches []int
	points  int
}

func coloursCommand() *cobra.Command {
	var f coloursFlags
	cmd := &cobra.Command{
		Use:   "colours [FILE...]",
		Short: "Count colours and recolourings, against a static colouring",
		Long: `Replay each stream with the default engine, and print a Markdown table.

An epoch closes every --batch events, and at each of --points evenly spaced
points, of which the last is the end. There, the colours in use are set against
smallest-last greedy on the same graph, as "ours/static". The geometric mean of that
should be at most 1, and the margin is the least by which ours stay under
1.1 × static + 1. Recolourings are those published for vertices that already had a
colour, and should be at most 0.3 an update. The busiest epoch is the one whose
recolourings come nearest to 2n + 100, for its n events. Every figure is a count.`,
		Example: `  benchmark colours --streams streams
  benchmark colours edges.txt.gz --batch 1,100,50000 --points 40`,
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.streams, "streams", "", realStreamsUsage)
	flags.IntSliceVar(&f.batches, "batch", []int{stream.DefaultBatch}, "`events` in an epoch; a list gives a row for each")
	flags.IntVar(&f.points, "points", shownPoints, "compare at this `number` of points, and list up to ten of them")
	return cmd
}

func (f *coloursFlags) run(cmd *cobra.Command, files []string) error {
	if f.points < 1 || slices.ContainsFunc(f.batches, func(batch int) bool { return batch < 1 }) {
		return cli.Usagef("--batch and --points must be at least 1")
	}
	paths, err := realStreams(f.streams, files)
	if err != nil {
		return err
	}
	text := "| Stream | Batch | Along the stream | End | Geometric mean | Worst margin | Recolourings an update | Busiest epoch |\n|---|--:|---|--:|--:|--:|--:|--:|\n"
	samples := make([][]colourSample, len(f.batches))
	for _, path := range paths {
		runs, err := countColours(cmd.Context(), path, f.batches, f.points)
		if err != nil {
			return err
		}
		for i, run := range runs {
			samples[i] = append(samples[i], run.samples...)
			text += run.row(streamName(path))
		}
		if _, err := io.WriteString(cmd.OutOrStdout(), text); err != nil {
			return err
		}
		text = ""
	}
	for i, batch := range f.batches {
		text += fmt.Sprintf("| All | %d | | | %.3f | %+.2f | | |\n", batch, meanRatio(samples[i]), worstMargin(samples[i]))
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}

func (r *colourRun) row(name string) string {
	n, shown := len(r.samples), min(len(r.samples), shownPoints)
	var along []string
	for i := 1; i < shown; i++ {
		along = append(along, r.samples[i*n/shown-1].String())
	}
	return fmt.Sprintf("| %s | %d | %s | %v | %.3f | %+.2f | %.3f | %d of %d |\n",
		name, r.batch, strings.Join(along, " "), r.samples[n-1], meanRatio(r.samples), worstMargin(r.samples),
		float64(r.recolourings)/float64(max(r.updates, 1)), r.busiest.recolourings, r.busiest.allowance())
}

// meanRatio returns the geometric mean of ours over static. An empty graph counts as a draw.
func meanRatio(samples []colourSample) float64 {
	sum := 0.0
	for _, s := range samples {
		sum += math.Log(float64(max(s.ours, 1)) / float64(max(s.static, 1)))
	}
	return math.Exp(sum / float64(len(samples)))
}

func worstMargin(samples []colourSample) float64 {
	margin := math.Inf(1)
	for _, s := range samples {
		margin = min(margin, s.margin())
	}
	return margin
}

// colourSample is the colours in use at one point, and what a static colouring needs there.
type colourSample struct{ ours, static int }

func (s colourSample) margin() float64 { return 1.1*float64(s.static) + 1 - float64(s.ours) }

func (s colourSample) String() string { return strconv.Itoa(s.ours) + "/" + strconv.Itoa(s.static) }
