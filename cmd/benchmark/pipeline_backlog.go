package main

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"coppice/internal/kafka"
	"coppice/internal/stream"
)

// backlog is a topic's one partition, with an event at every offset.
type backlog struct {
	kafka.Partition
	events int64
}

// measureBacklog sends a file, and drains what the last sending left.
func (f *pipelineFlags) measureBacklog(ctx context.Context, bed *testbed, file string, table pipelineTable) error {
	rounds := 1
	if f.wants("send") {
		rounds = f.rounds
	}
	source := bed.deploy()
	defer func() { source.remove(ctx) }()
	var sends []time.Duration
	for round := range rounds {
		if round > 0 {
			source.remove(ctx)
			source = bed.deploy()
		}
		took, err := timeProcess(source.command(ctx, bed.producer, "send", file))
		if err != nil {
			return err
		}
		sends = append(sends, took)
	}
	input := backlog{Partition: source.partition("events")}
	var err error
	if _, input.events, err = bed.kafka.Bounds(ctx, input.Partition); err != nil {
		return err
	}
	if input.events == 0 {
		return fmt.Errorf("%s has no events", file)
	}
	if f.wants("send") {
		table.rate("`producer send "+filepath.Base(file)+"`", input.events, sends)
	}
	if f.wants("drain") {
		err = f.measureDrain(ctx, bed, input, table)
	}
	if err == nil && f.wants("telemetry") {
		err = f.measureTelemetry(ctx, bed, input, table)
	}
	return err
}

func (f *pipelineFlags) measureDrain(ctx context.Context, bed *testbed, input backlog, table pipelineTable) error {
	var drains, copies []time.Duration
	var epochs int
	for range f.rounds {
		drained, cuts, err := bed.drain(ctx, input, f.profile)
		if err != nil {
			return err
		}
		copied, err := bed.copyEpochs(ctx, input, cuts)
		if err != nil {
			return fmt.Errorf("the baseline: %w", err)
		}
		drains, copies, epochs = append(drains, drained), append(copies, copied), epochs+len(cuts)
	}
	ours := table.rate("`processor run --until-end`", input.events, drains)
	baseline := table.rate("Baseline: transactional copy", input.events, copies)
	table.row("Processor / baseline", fmt.Sprintf("%.2f", ours/baseline),
		"%d events an epoch on average, in both", input.events*int64(f.rounds)/int64(epochs))
	return nil
}

// drain times a new processor on input, and returns the offsets at which its epochs ended.
func (b *testbed) drain(ctx context.Context, input backlog, profile string) (took time.Duration, cuts []int64, err error) {
	d := b.deploy()
	defer d.remove(ctx)
	if took, err = timeProcess(d.processorRun(ctx, "--until-end", "--input", input.Topic, "--cpu-profile", profile)); err != nil {
		return 0, nil, err
	}
	// The last commit's marker may still be on its way, so read to the last event, not to an offset.
	reading, cancel := context.WithTimeout(ctx, tidyTimeout)
	defer cancel()
	var summary stream.Summary
	for offset := int64(0); summary.Events != input.events; {
		chunk, err := b.kafka.Fetch(reading, d.partition("epochs"), offset, time.Second)
		if err != nil {
			return 0, nil, fmt.Errorf("the processor published %d of %d events: %w", summary.Events, input.events, err)
		}
		for _, record := range chunk.Records {
			if err := json.Unmarshal(record.Value, &summary); err != nil {
				return 0, nil, err
			}
			if summary.Events > 0 {
				cuts = append(cuts, summary.Events)
			}
		}
		offset = chunk.Next
	}
	return took, slices.Compact(cuts), nil
}
