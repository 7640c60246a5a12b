package compare

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"coppice/internal/timing"
)

// Options say what to measure.
type Options struct {
	Dir             string
	Processor, Peer string // paths; Peer may be empty
	// Only and PeerSkip match the names of streams. PeerSkip may be nil.
	Only, PeerSkip *regexp.Regexp
	Runs           int
	Timeout        time.Duration // of one run, reading included
	Progress       io.Writer
}

var errTimedOut = errors.New("timed out")

// Run measures each stream. With an error it returns the streams finished so far.
func Run(ctx context.Context, o Options) (Results, error) {
	var results Results
	entries, err := os.ReadDir(o.Dir)
	if err != nil {
		return results, err
	}
	for _, entry := range entries {
		name, isStream := strings.CutSuffix(entry.Name(), ".seq")
		if !isStream || !o.Only.MatchString(name) {
			continue
		}
		t := trial{Options: o, path: filepath.Join(o.Dir, entry.Name()), stream: Stream{Name: name}}
		if err := t.measure(ctx); err != nil {
			return results, fmt.Errorf("measuring %s: %w", name, err)
		}
		fmt.Fprintf(o.Progress, "%s: %s s\n", name, t.stream.Ours.cell())
		results.Streams = append(results.Streams, t.stream)
	}
	if len(results.Streams) == 0 {
		return results, fmt.Errorf("%s has no .seq stream whose name matches %q", o.Dir, o.Only)
	}
	return results, nil
}

// A trial measures one stream.
type trial struct {
	Options
	path   string
	stream Stream
}

type contender struct {
	timing *Timing
	run    func(ctx context.Context, args ...string) (seconds float64, err error)
	args   []string
}

func (t *trial) contenders() []contender {
	s := &t.stream
	all := []contender{{&s.Ours, t.runDefault, nil}}
	if !s.hard() {
		all = append(all, contender{&s.Slack0, t.runTuned, []string{"--slack", "0"}})
	}
	if t.Peer != "" && (t.PeerSkip == nil || !t.PeerSkip.MatchString(s.Name)) {
		all = append(all,
			contender{&s.Exact, t.runPeer, []string{"--algorithm=IMPROVEDOPT"}},
			contender{&s.BFS, t.runPeer, []string{"--algorithm=BFSCS", "--depth=20"}})
	}
	return all
}

// measure has the contenders take turns, so that a slow spell of the machine hits them alike.
func (t *trial) measure(ctx context.Context) error {
	for range t.Runs {
		for _, c := range t.contenders() {
			if c.timing.TimedOutAfter > 0 {
				continue
			}
			switch seconds, err := c.run(ctx, c.args...); {
			case errors.Is(err, errTimedOut):
				c.timing.TimedOutAfter = t.Timeout.Seconds()
			case err != nil:
				return err
			default:
				c.timing.Seconds = append(c.timing.Seconds, seconds)
			}
		}
	}
	if t.stream.Ours.TimedOutAfter > 0 {
		return nil
	}
	report, err := t.bench(ctx, 3*t.Timeout, "--latency") // two passes, one of them reading the clock
	if t.stream.Latency = report.Latency; errors.Is(err, errTimedOut) {
		return nil
	}
	return err
}

// benchReport is what processor bench prints.
type benchReport struct {
	timing.Result
	*timing.Latency
	Forests int `json:"forests"`
}

func (t *trial) bench(ctx context.Context, limit time.Duration, args ...string) (report benchReport, err error) {
	out, err := output(ctx, limit, t.Processor, append([]string{"bench", t.path, "--json"}, args...))
	if err != nil {
		return report, err
	}
	if err := json.Unmarshal(out, &report); err != nil {
		return report, fmt.Errorf("reading the output of %s: %w", t.Processor, err)
	}
	return report, nil
}

func (t *trial) runDefault(ctx context.Context, _ ...string) (float64, error) {
	report, err := t.bench(ctx, t.Timeout)
	if err == nil {
		t.stream.Updates, t.stream.Forests, t.stream.Allocations = report.Updates, report.Forests, report.Allocations
	}
	return report.Seconds, err
}

func (t *trial) runTuned(ctx context.Context, args ...string) (float64, error) {
	report, err := t.bench(ctx, t.Timeout, args...)
	return report.Seconds, err
}

var timeLine = regexp.MustCompile(`(?m)^time\s+(\S+)`)

func (t *trial) runPeer(ctx context.Context, args ...string) (float64, error) {
	out, err := output(ctx, t.Timeout, t.Peer, append([]string{t.path}, args...))
	if err != nil {
		return 0, err
	}
	match := timeLine.FindSubmatch(out)
	if match == nil {
		return 0, fmt.Errorf("%s printed no time line: %.200q", t.Peer, out)
	}
	return strconv.ParseFloat(string(match[1]), 64)
}

func output(ctx context.Context, limit time.Duration, program string, args []string) ([]byte, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, errTimedOut)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	switch {
	case err == nil:
		return out, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	}
	return nil, fmt.Errorf("%s: %w %s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
}
