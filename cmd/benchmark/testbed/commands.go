package testbed

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"coppice/internal/cli"
)

// Cost is what a process took, from its start to its exit.
type Cost struct {
	Elapsed, CPU time.Duration
	// Peak is its most resident bytes, or 0 where the system does not say.
	Peak int64
}

// Backlog is a topic with an event at every offset.
type Backlog struct {
	Topic  string
	Events int64
}

// Send publishes a file, or stdin for "-", as the deployment's input.
func (d Deployment) Send(ctx context.Context, file string, stdin io.Reader) (Backlog, Cost, error) {
	cmd := d.command(ctx, d.build.Producer, "send", file)
	cmd.Stdin = stdin
	cost, err := run(cmd)
	if err != nil {
		return Backlog{}, cost, err
	}
	events, err := d.Offsets(ctx, d.Topic("events"))
	if err == nil && events == 0 {
		err = fmt.Errorf("%s has no events", file)
	}
	return Backlog{d.Topic("events"), events}, cost, err
}

// Drain runs a processor to the end of a backlog, and checks that it took every event.
func (d Deployment) Drain(ctx context.Context, input Backlog, flags ...string) (Cost, error) {
	var stdout bytes.Buffer
	cmd := d.processorRun(ctx, "127.0.0.1:0", append(flags, "--until-end", "--json", "--input", input.Topic)...)
	cmd.Stdout = &stdout
	cost, err := run(cmd)
	if err != nil {
		return cost, err
	}
	var summary Summary
	if err = json.Unmarshal(stdout.Bytes(), &summary); err == nil && (summary.Events != input.Events || summary.Rejected > 0) {
		err = fmt.Errorf("%s published %d of %d events, and rejected %d", cmd.Path, summary.Events, input.Events, summary.Rejected)
	}
	return cost, err
}

// DrainShard runs one shard of a split graph to the end of a backlog, in a copy of this program.
func (d Deployment) DrainShard(ctx context.Context, input Backlog, shard, shards int) (Cost, error) {
	self, err := os.Executable()
	if err != nil {
		return Cost{}, err
	}
	return run(d.command(ctx, self, "one-shard", d.stateDir(), "--input", input.Topic, "--shard", strconv.Itoa(shard), "--shards", strconv.Itoa(shards)))
}

// Verify runs processor verify, whose report goes to the log.
func (d Deployment) Verify(ctx context.Context) (Cost, error) {
	cmd := d.command(ctx, d.build.Processor, "verify")
	cmd.Stdout = d.log
	return run(cmd)
}

func (d Deployment) processorRun(ctx context.Context, address string, flags ...string) *exec.Cmd {
	return d.command(ctx, d.build.Processor, append([]string{"run", "--http", address, "--state-dir", d.stateDir()}, flags...)...)
}

// command runs a binary on this deployment, with no setting taken from the environment.
func (d Deployment) command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, append(args, "--name", d.name, "--brokers", d.brokers)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "COPPICE_") || strings.HasPrefix(v, "OTEL_") })
	cmd.Env = append(cmd.Env, cli.Variable("redis")+"="+d.redisURL) // it may hold a password
	cmd.Env = append(cmd.Env, d.build.Env...)
	cmd.Stderr = d.log
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = tidyTimeout
	return cmd
}

func run(cmd *exec.Cmd) (Cost, error) {
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return Cost{}, fmt.Errorf("%s %s: %w", cmd.Path, cmd.Args[1], err)
	}
	peak, _ := PeakResident(cmd.ProcessState)
	return Cost{time.Since(began), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), peak}, nil
}
