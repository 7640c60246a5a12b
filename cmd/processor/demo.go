package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"coppice/client"
	"coppice/internal/cache"
	"coppice/internal/cli"
	"coppice/internal/embedded"
	"coppice/internal/event/graphfile"
	"coppice/internal/feed"
	"coppice/internal/generate"
	"coppice/internal/kafka"
	"coppice/internal/output"
	"coppice/internal/stream"
)

type demoFlags struct {
	epochFlags
	file     cli.FileFlags
	http     httpFlags
	name     string
	rate     float64
	untilEnd bool
}

func demoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Stream a graph through the real pipeline, on embedded Kafka and Redis",
		Long: `Start Kafka and Redis in this process on free loopback ports, stream FILE or a
generated graph through the real pipeline, print the result and how to look at
it, and keep serving until Ctrl-C. The generated stream goes on for as long as
the live page is open, and rings form and dissolve in it, three at a time.
Nothing is left behind.`,
		Example: `  processor demo
  processor demo edges.txt.gz --until-end --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	f.register(flags)
	f.groups = storyGroups
	groups := flags.Lookup("groups")
	groups.DefValue, groups.Usage = groups.Value.String(), "find every dense group that needs more than `K` forests; 0 finds none"
	f.file.Register(flags)
	f.http.register(flags)
	flags.StringVar(&f.name, "name", defaultName, "`prefix` of topics and Redis keys")
	flags.Float64Var(&f.rate, "rate", 0, "`events` a second (default as fast as possible)")
	flags.BoolVar(&f.untilEnd, "until-end", false, "exit after printing the result")
	return cmd
}

// demo is a running demonstration.
type demo struct {
	*demoFlags
	cmd     *cobra.Command
	source  graphfile.Source
	at      endpoint
	service *service
	servers *embedded.Servers
	// sequel is the rest of a generated stream, and looks has a signal if the page has asked for news.
	sequel graphfile.Source
	looks  chan struct{}
}

func (f *demoFlags) run(cmd *cobra.Command, args []string) error {
	config, err := f.shardConfig(cmd)
	if err != nil {
		return err
	}
	d := demo{demoFlags: f, cmd: cmd, looks: make(chan struct{}, 1)}
	if d.at, err = f.listen(cmd); err != nil {
		return err
	}
	if len(args) > 0 {
		input, err := f.file.Open(args, config.Rules.Horizon())
		if err != nil {
			return err
		}
		defer input.Close()
		d.source = input
	} else {
		if d.sequel, err = generate.New("rings", generate.Options{Seed: 1, Events: -1}); err != nil {
			return err
		}
		d.source = &opening{d.sequel, generate.DefaultEvents}
		if !cmd.Flags().Changed("batch") {
			config.Batch = storyBatch
		}
	}
	if config.StateDir, err = os.MkdirTemp("", "coppice-demo-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(config.StateDir) }()
	if d.service, err = startService(cmd.Context(), config, d.at, d.watched); err != nil {
		return err
	}
	defer d.service.close()
	if d.servers, err = embedded.Start(embedded.Config{}); err != nil {
		return err
	}
	defer d.servers.Close()
	return d.run(cmd.Context())
}

func (f *demoFlags) shardConfig(cmd *cobra.Command) (stream.Config, error) {
	if err := cli.CheckName(f.name); err != nil {
		return stream.Config{}, err
	}
	if !(f.rate >= 0) {
		return stream.Config{}, cli.Usagef("--rate cannot be negative")
	}
	config := stream.Defaults(f.name)
	config.Batch, config.Groups, config.Log = f.batch, f.groups, cli.Logger(cmd.ErrOrStderr())
	var err error
	config.Engine, config.Rules, err = f.config()
	return config, err
}

// listen takes a free port if the default one is in use.
func (f *demoFlags) listen(cmd *cobra.Command) (endpoint, error) {
	at, err := f.http.listen()
	if errors.Is(err, syscall.EADDRINUSE) && !cmd.Flags().Changed("http") {
		f.http.address = "127.0.0.1:0"
		return f.http.listen()
	}
	return at, err
}

// run feeds the shard while it runs.
func (d *demo) run(ctx context.Context) error {
	redis, err := cache.Connect(cache.Config{URL: d.servers.RedisURL})
	if err != nil {
		return err
	}
	defer redis.Close()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error { return d.service.run(ctx, kafka.Config{Brokers: d.servers.Brokers}, redis) })
	both.Go(func() error {
		if d.untilEnd {
			defer stop()
		}
		return d.show(ctx)
	})
	err = both.Wait()
	if errors.Is(err, context.Canceled) {
		if !d.untilEnd {
			return nil // Ctrl-C is how a demo ends
		}
		return errors.New("stopped before the end of the input")
	}
	return err
}

// show sends all events, waits for their effect, and prints it.
func (d *demo) show(ctx context.Context) error {
	if _, err := d.await(ctx, 0); err != nil {
		return err
	}
	began := time.Now()
	sent, err := d.send(ctx, d.source, d.rate)
	if err != nil {
		return err
	}
	summary, err := d.await(ctx, sent)
	if err != nil {
		return err
	}
	out := d.cmd.OutOrStdout()
	if err := printSummary(out, summary, d.json); err != nil {
		return err
	}
	if d.json {
		out = d.cmd.ErrOrStderr()
	} else if _, err := fmt.Fprintf(out, "time        %.2f s, through Kafka and into Redis\n", time.Since(began).Seconds()); err != nil {
		return err
	}
	if d.untilEnd {
		return nil
	}
	if err := d.printTour(ctx, out); err != nil || d.sequel == nil {
		return err
	}
	_, err = d.send(ctx, &whileWatched{Source: d.sequel, ctx: ctx, looks: d.looks}, cmp.Or(d.rate, storyRate))
	return err
}

func (d *demo) send(ctx context.Context, source graphfile.Source, rate float64) (int64, error) {
	c, err := client.Dial(ctx, client.Config{Name: d.name, Brokers: d.servers.Brokers})
	if err != nil {
		return 0, err
	}
	defer c.Close()
	return feed.Send(ctx, c, source, feed.Options{Rate: rate, OnBadLine: d.file.OnBadLine()})
}

// await returns the summary once the shard is ready, and so many events are published, searched
// for groups, and in Redis.
func (d *demo) await(ctx context.Context, events int64) (output.Summary, error) {
	for {
		s := d.service.processor.Statuses()[0]
		if s.Ready && s.Summary.Events >= events && s.GroupsLag() == 0 && s.RedisEpoch == s.Summary.Epoch {
			return s.Summary, nil
		}
		select {
		case <-time.After(5 * time.Millisecond):
		case <-ctx.Done():
			return s.Summary, ctx.Err()
		}
	}
}
