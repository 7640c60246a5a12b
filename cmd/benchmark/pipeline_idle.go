package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
)

const (
	// procTick is the unit of the CPU times in /proc.
	procTick = 10 * time.Millisecond
	// idleSettling lets the last epoch's markers and its write to Redis land.
	idleSettling = time.Second
)

// activity is what a processor has done up to one moment.
type activity struct {
	at      time.Time
	cpu     time.Duration
	offsets int64 // in all output topics, markers included
}

// measureIdle watches a processor that has published one edge and gets no more.
func (f *pipelineFlags) measureIdle(ctx context.Context, bed *testbed, table pipelineTable) error {
	d := bed.deploy()
	defer d.remove(ctx)
	return d.serve(ctx, func(ctx context.Context, pid int) error {
		probe, err := d.probe(ctx)
		if err != nil {
			return err
		}
		defer probe.close()
		if _, err := probe.trace(ctx, distinctInserts(1), 1); err != nil {
			return err
		}
		before, err := d.activityAfter(ctx, idleSettling, pid)
		if err != nil {
			return err
		}
		after, err := d.activityAfter(ctx, f.idle, pid)
		if err != nil {
			return err
		}
		cpu, span := after.cpu-before.cpu, after.at.Sub(before.at).Seconds()
		table.row("Idle CPU", fmt.Sprintf("%.1f%% of a core", 100*cpu.Seconds()/span), "%v in %.0f s, in ticks of %v", cpu, span, procTick)
		table.row("Published while idle", fmt.Sprintf("%d records", after.offsets-before.offsets), "in all output topics, markers included")
		return nil
	})
}

func (d deployment) activityAfter(ctx context.Context, wait time.Duration, pid int) (a activity, err error) {
	select {
	case <-time.After(wait):
	case <-ctx.Done():
		return a, ctx.Err()
	}
	a.at = time.Now()
	if a.cpu, err = procCPUTime(pid); err != nil {
		return a, err
	}
	ends, err := d.admin.ListEndOffsets(ctx, d.outputTopics()...)
	if err != nil {
		return a, err
	}
	ends.Each(func(end kadm.ListedOffset) { a.offsets += end.Offset })
	return a, ends.Error()
}

// procCPUTime returns the user and system time of a running process.
func procCPUTime(pid int) (total time.Duration, err error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, fmt.Errorf("the idle part needs Linux's /proc: %w", err)
	}
	const utime, stime = 11, 12 // counted from after the command's name, which may hold spaces
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	for _, field := range fields[utime : stime+1] {
		ticks, err := strconv.Atoi(string(field))
		if err != nil {
			return 0, err
		}
		total += time.Duration(ticks) * procTick
	}
	return total, nil
}
