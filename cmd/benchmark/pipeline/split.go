package pipeline

import (
	"context"
	"fmt"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// manyShards is enough that one of them drops nearly all that it reads.
const manyShards = 64

// Split measures the shards of --split graph, each in a process of its own, one at a time.
func (b *Bench) Split(ctx context.Context) error {
	counts := []int{1, 2, 4, 8, manyShards}
	return b.withBacklog(ctx, b.Files[0], func(input testbed.Backlog) error {
		runs, err := versus.Alternate(counts, b.Rounds, func(shards int) (testbed.Cost, error) { return b.busiest(ctx, input, shards) })
		if err != nil {
			return err
		}
		cpu := runs.Of(func(c testbed.Cost) float64 { return c.CPU.Seconds() })
		memory := runs.Of(func(c testbed.Cost) float64 { return float64(c.Peak) / 1e6 })
		for i, shards := range counts[:len(counts)-1] {
			b.Table.Row(fmt.Sprintf("Busiest of %d shards on %s, CPU s", shards, streamName(b.Files[0])), cpu[i:i+1], 2, versus.Target{})
			b.Table.Row("Its peak memory, MB", memory[i:i+1], 0, versus.Target{})
		}
		applying := cpu.Median(0)
		dropping := (cpu.Median(len(counts)-1) - applying/manyShards) * manyShards / (manyShards - 1)
		b.Table.Row("Fetching, decoding and dropping an event, µs", versus.Figure{{1e6 * dropping / float64(input.Events)}}, 2, versus.Target{})
		b.Table.Row("That over the cost of one that is kept", versus.Figure{{dropping / applying}}, 2, versus.Target{AtMost: 0.2, Own: true})
		return nil
	})
}

// busiest returns the most that any shard costs. Of manyShards, it tries one.
func (b *Bench) busiest(ctx context.Context, input testbed.Backlog, shards int) (most testbed.Cost, err error) {
	d := b.Bed.Deploy(b.Builds[0])
	defer d.Remove(ctx)
	for shard := range max(shards%manyShards, 1) {
		cost, err := d.DrainShard(ctx, input, shard, shards)
		if err != nil {
			return most, err
		}
		most.CPU, most.Peak = max(most.CPU, cost.CPU), max(most.Peak, cost.Peak)
	}
	return most, nil
}
