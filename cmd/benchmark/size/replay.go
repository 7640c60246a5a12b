package size

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"time"

	"coppice/cmd/benchmark/testbed"
	"coppice/internal/event"
)

// Footprint is what a replay cost.
type Footprint struct {
	Events, Vertices, Edges int
	// Processor is the CPU time, which other work on the machine disturbs less than the clock's.
	Processor time.Duration
	PeakBytes int64
}

// BytesPerEdge returns the peak resident memory over the edges at the end.
func (f Footprint) BytesPerEdge() float64 { return float64(f.PeakBytes) / float64(f.Edges) }

// NanosecondsPerEdge returns the CPU time, reading included, over the edges at the end.
func (f Footprint) NanosecondsPerEdge() float64 { return float64(f.Processor) / float64(f.Edges) }

// Replay pipes events into processor replay. Linux starts a child's peak memory
// at its parent's, so call it before this process has grown.
func Replay(ctx context.Context, processor string, events Events) (f Footprint, err error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, processor, "replay", "-", "--json")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return f, err
	}
	if err := cmd.Start(); err != nil {
		return f, err
	}
	writing := writeLines(stdin, events)
	stdin.Close()
	if err := cmd.Wait(); err != nil {
		return f, fmt.Errorf("%s: %w %s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
	}
	if f.Processor = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(); writing != nil {
		return f, writing
	}
	if err := json.Unmarshal(stdout.Bytes(), &f); err != nil {
		return f, fmt.Errorf("reading the output of %s: %w", processor, err)
	}
	f.PeakBytes, err = testbed.PeakResident(cmd.ProcessState)
	return f, err
}

func writeLines(w io.Writer, events Events) error {
	out := bufio.NewWriterSize(w, 1<<16)
	for e := range events {
		sign := "+ "
		if e.Op == event.Delete {
			sign = "- "
		}
		line := append(append(out.AvailableBuffer(), sign...), e.U...)
		line = append(append(line, ' '), e.V...)
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}
