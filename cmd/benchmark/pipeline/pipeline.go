// Package pipeline measures the built producer and processor, with their default settings, on real servers.
package pipeline

import (
	"context"
	"path/filepath"
	"strings"
	"time"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// Settings are the sizes of the measurements.
type Settings struct {
	// Files are the streams to drain. The other parts that need one take the first.
	Files  []string
	Rounds int
	// Rate and LightRate are events a second, and Lookups are lookups a second.
	Rate, LightRate, Lookups int
	// Cached is the number of implicit colours to ask for before a drain or a warm stream.
	Cached       int
	Steady, Idle time.Duration
	// Profile, if set, is the file for a CPU profile of this build's last drain or queries.
	Profile string
	Verify  bool
}

// Bench has a method for each part, which adds rows to its table.
type Bench struct {
	Settings
	Bed    *testbed.Testbed
	Builds []versus.Build // this one, and then the release if there is one
	Table  versus.Table
}

// profileFlags returns the flags that profile a build, if it is this one.
func (b *Bench) profileFlags(build versus.Build) []string {
	if b.Profile == "" || build.Processor != b.Builds[0].Processor {
		return nil
	}
	return []string{"--cpu-profile", b.Profile}
}

// steadyEvents returns the length of a steady stream at a rate.
func (b *Bench) steadyEvents(rate int) int { return max(1, int(b.Steady.Seconds()*float64(rate))) }

// serve measures a new processor of a build, on a new deployment.
func serve[T any](ctx context.Context, b *Bench, build versus.Build, measure func(context.Context, *testbed.Service) (T, error), flags ...string) (result T, err error) {
	d := b.Bed.Deploy(build)
	defer d.Remove(ctx)
	err = d.Serve(ctx, func(ctx context.Context, s *testbed.Service) (err error) {
		result, err = measure(ctx, s)
		return err
	}, flags...)
	return result, err
}

// withBacklog sends a file to a topic that lasts as long as use takes.
func (b *Bench) withBacklog(ctx context.Context, file string, use func(testbed.Backlog) error) error {
	source := b.Bed.Deploy(b.Builds[0])
	defer source.Remove(ctx)
	backlog, _, err := source.Send(ctx, file, nil)
	if err != nil {
		return err
	}
	return use(backlog)
}

func streamName(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}
