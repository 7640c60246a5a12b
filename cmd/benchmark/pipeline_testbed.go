package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/internal/cli"
	"coppice/internal/kafka"
)

// tidyTimeout bounds a process's stop, and the removal of what it left on the servers.
const tidyTimeout = 15 * time.Second

// testbed is the servers and binaries that the pipeline is measured on.
type testbed struct {
	brokers             []string
	redisURL            string
	processor, producer string
	log                 io.Writer

	kafka *kafka.Client
	admin *kadm.Client
	redis *redis.Client
}

func openTestbed(ctx context.Context, processor, producer string, log io.Writer) (*testbed, error) {
	brokers, redisURL := os.Getenv("COPPICE_TEST_BROKERS"), os.Getenv("COPPICE_TEST_REDIS")
	if brokers == "" || redisURL == "" {
		return nil, cli.Usagef("set COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS, as scripts/servers.sh does")
	}
	options, err := redis.ParseURL(redisURL)
	if err != nil {
		return nil, cli.Usagef("COPPICE_TEST_REDIS is not a Redis URL")
	}
	b := &testbed{brokers: strings.Split(brokers, ","), redisURL: redisURL, processor: processor, producer: producer, log: log}
	if b.kafka, err = kafka.Dial(ctx, kafka.Config{Brokers: b.brokers}); err != nil {
		return nil, err
	}
	if b.admin, err = kadm.NewOptClient(kgo.SeedBrokers(b.brokers...)); err != nil {
		b.kafka.Close()
		return nil, err
	}
	b.redis = redis.NewClient(options)
	return b, nil
}

func (b *testbed) close() {
	b.kafka.Close()
	b.admin.Close()
	_ = b.redis.Close()
}

// deployment is a fresh name on the servers, for one run.
type deployment struct {
	*testbed
	name string
}

func (b *testbed) deploy() deployment { return deployment{b, "benchmark-" + rand.Text()} }

func (d deployment) partition(topic string) kafka.Partition {
	return kafka.Partition{Topic: d.name + "." + topic}
}

func (d deployment) outputTopics() []string {
	return []string{d.name + ".orientation", d.name + ".colours", d.name + ".rejects", d.name + ".epochs"}
}

func (d deployment) stateDir() string { return filepath.Join(os.TempDir(), d.name) }

// remove deletes the deployment's topics, keys and checkpoints, even after ctx has ended.
func (d deployment) remove(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyTimeout)
	defer cancel()
	topics, err := d.admin.DeleteTopics(ctx, append(d.outputTopics(), d.partition("events").Topic)...)
	for _, topic := range topics {
		if !errors.Is(topic.Err, kerr.UnknownTopicOrPartition) {
			err = errors.Join(err, topic.Err)
		}
	}
	var keys []string
	for _, kind := range []string{"colours", "implicit", "epoch", "owner", "staging"} {
		keys = append(keys, "{"+d.name+"}:"+kind)
	}
	if err := errors.Join(err, d.redis.Del(ctx, keys...).Err(), os.RemoveAll(d.stateDir())); err != nil {
		_, _ = fmt.Fprintf(d.log, "Could not remove all of %s: %v\n", d.name, err)
	}
}

// command runs a binary on this deployment, with no setting taken from the environment.
func (d deployment) command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, append(args, "--name", d.name, "--brokers", strings.Join(d.brokers, ","))...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "COPPICE_") || strings.HasPrefix(v, "OTEL_") })
	cmd.Env = append(cmd.Env, cli.Variable("redis")+"="+d.redisURL) // it may hold a password
	cmd.Stderr = d.log
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = tidyTimeout
	return cmd
}

func (d deployment) processorRun(ctx context.Context, args ...string) *exec.Cmd {
	return d.command(ctx, d.processor, append([]string{"run", "--http", "127.0.0.1:0", "--state-dir", d.stateDir()}, args...)...)
}

// serve runs a processor for as long as use takes, and ends use's context if it exits early.
func (d deployment) serve(ctx context.Context, use func(ctx context.Context, pid int) error, args ...string) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd := d.processorRun(ctx, args...)
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan error)
	go func() {
		err := cmd.Wait()
		stop()
		exited <- err
	}()
	err := use(ctx, cmd.Process.Pid)
	stop()
	if exit := <-exited; exit != nil && !errors.Is(exit, context.Canceled) {
		return fmt.Errorf("%s: %w", d.processor, exit)
	}
	return err
}

// timeProcess runs cmd, and returns the time from its start to its exit.
func timeProcess(cmd *exec.Cmd) (time.Duration, error) {
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("%s: %w", cmd.Path, err)
	}
	return time.Since(began), nil
}
