package pipeline

import (
	"context"
	"fmt"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// Send times producer send.
func (b *Bench) Send(ctx context.Context) error {
	rates, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (float64, error) {
		d := b.Bed.Deploy(build)
		defer d.Remove(ctx)
		sent, cost, err := d.Send(ctx, b.Files[0], nil)
		return float64(sent.Events) / cost.Elapsed.Seconds(), err
	})
	if err == nil {
		b.Table.Row("`producer send` of "+streamName(b.Files[0])+", events/s", versus.Figure(rates), 0, versus.Target{})
	}
	return err
}

// Drain times processor run --until-end on each file.
func (b *Bench) Drain(ctx context.Context) error {
	var rates, cpu []versus.Figure
	worst := 0
	for i, file := range b.Files {
		runs, err := b.drainFile(ctx, file, b.Verify && i == 0)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		rates, cpu = append(rates, runs.Of(drained.rate)), append(cpu, runs.Of(drained.cpuSeconds))
		b.Table.Row("Drain of "+streamName(file)+", events/s", rates[i], 0, versus.Target{})
		b.Table.Row("Its processor's CPU, s", cpu[i], 2, versus.Target{})
		if rates[i].Ratio() < rates[worst].Ratio() {
			worst = i
		}
	}
	if len(b.Builds) > 1 {
		b.Table.Row(fmt.Sprintf("Drain, geometric mean of %d, events/s", len(rates)), versus.GeometricMean(rates), 0, versus.Target{AtLeast: 2})
		b.Table.Row("The processor's CPU, geometric mean, s", versus.GeometricMean(cpu), 2, versus.Target{})
		b.Table.Row("Drain, worst: "+streamName(b.Files[worst]), rates[worst], 0, versus.Target{AtLeast: 1.6})
	}
	return nil
}

// drained is one drain's size and cost.
type drained struct {
	events int64
	testbed.Cost
}

func (d drained) rate() float64       { return float64(d.events) / d.Elapsed.Seconds() }
func (d drained) cpuSeconds() float64 { return d.CPU.Seconds() }

// drainFile has every build drain one backlog. With verify, it audits the first drain, which is this build's.
func (b *Bench) drainFile(ctx context.Context, file string, verify bool) (runs versus.Runs[drained], err error) {
	err = b.withBacklog(ctx, file, func(input testbed.Backlog) error {
		runs, err = versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (drained, error) {
			d := b.Bed.Deploy(build)
			defer d.Remove(ctx)
			cost, err := d.Drain(ctx, input, b.profileFlags(build)...)
			if err == nil && verify {
				verify, err = false, b.verify(ctx, d, file)
			}
			return drained{input.Events, cost}, err
		})
		return err
	})
	return runs, err
}

func (b *Bench) verify(ctx context.Context, d testbed.Deployment, file string) error {
	cost, err := d.Verify(ctx)
	if err == nil {
		b.Table.Row("`processor verify` passes on "+streamName(file)+", s", versus.Figure{{cost.Elapsed.Seconds()}}, 1, versus.Target{})
	}
	return err
}
