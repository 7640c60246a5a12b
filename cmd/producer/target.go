package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"coppice/client"
	"coppice/internal/cli"
	"coppice/internal/event/graphfile"
	"coppice/internal/feed"
	"coppice/internal/kafka/access"
	"coppice/internal/output"
)

// retryNoticeInterval is the least time between two warnings that Kafka is failing.
const retryNoticeInterval = 5 * time.Second

var errInterrupted = errors.New("interrupted")

// A target is where events go, and how fast.
type target struct {
	kafkaFlags cli.KafkaFlags
	client.Config
	feed.Options
}

func (t *target) register(flags *pflag.FlagSet) {
	t.kafkaFlags.Brokers = []string{"127.0.0.1:9092"}
	t.kafkaFlags.Register(flags)
	flags.StringVar(&t.Name, "name", "coppice", "the deployment's `prefix` of topics")
	flags.StringVar(&t.Topic, "topic", "", "the `topic` to publish to (default NAME.events)")
	flags.IntVar(&t.Partitions, "partitions", 1, "`number` of partitions, if the topic has to be created")
	flags.Float64Var(&t.Rate, "rate", 0, "`events` a second (default as fast as possible)")
}

// check fills in the defaults, or returns a usage error.
func (t *target) check() error {
	if err := cli.CheckName(t.Name); err != nil {
		return err
	}
	t.Topic = cmp.Or(t.Topic, output.InputTopic(t.Name))
	if err := cli.CheckTopic("--topic", t.Topic); err != nil {
		return err
	}
	if t.Partitions < 1 || t.Partitions > access.MaxPartitions {
		return cli.Usagef("--partitions must be 1 to %d, not %d", access.MaxPartitions, t.Partitions)
	}
	if t.Rate < 0 || math.IsNaN(t.Rate) {
		return cli.Usagef("--rate must be a positive number of events a second, or 0 for no limit")
	}
	s, err := t.kafkaFlags.Settings()
	t.Brokers, t.KafkaTLS, t.KafkaLogin, t.Compression = s.Brokers, s.TLS, client.Login(s.Login), s.Compression
	return err
}

// publish sends src, and says how many events went, whether or not all did.
func (t *target) publish(cmd *cobra.Command, src graphfile.Source) error {
	ctx := cmd.Context()
	t.OnRetry = retryNotice(cmd)
	c, err := client.Dial(ctx, t.Config)
	if err != nil {
		return err
	}
	defer c.Close()
	began := time.Now()
	sent, err := feed.Send(ctx, c, src, t.Options)
	if err != nil {
		if ctx.Err() != nil {
			err = errInterrupted
		}
		return fmt.Errorf("%w; %s already sent to %s", err, counted(sent, "event was", "events were"), t.Topic)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Sent %s to %s in %.2f s\n", counted(sent, "event", "events"), t.Topic, time.Since(began).Seconds())
	return err
}

// retryNotice warns, now and then, that sending has stalled and why.
func retryNotice(cmd *cobra.Command) func(op string, err error) {
	log := cli.Logger(cmd.ErrOrStderr())
	var mu sync.Mutex
	last := time.Now() // a new topic needs a few retries, which are no news
	return func(op string, err error) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(last) >= retryNoticeInterval {
			last = time.Now()
			log.Warn("Kafka failed; retrying", "op", op, "error", err)
		}
	}
}

func counted(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
