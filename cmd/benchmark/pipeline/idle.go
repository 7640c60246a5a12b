package pipeline

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"time"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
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

// Rest watches a processor of this build that has published one edge and gets no more.
func (b *Bench) Rest(ctx context.Context) error {
	var before activity
	after, err := serve(ctx, b, b.Builds[0], func(ctx context.Context, s *testbed.Service) (activity, error) {
		err := sendAtOnce(ctx, s, distinctInserts(1))
		if err == nil {
			err = s.AwaitEvents(ctx, 1)
		}
		if err == nil {
			before, err = activityAfter(ctx, s, idleSettling)
		}
		if err != nil {
			return activity{}, err
		}
		return activityAfter(ctx, s, b.Idle)
	})
	if err != nil {
		return err
	}
	share := 100 * (after.cpu - before.cpu).Seconds() / after.at.Sub(before.at).Seconds()
	b.Table.Row("Idle CPU, % of a core", versus.Figure{{share}}, 1, versus.Target{AtMost: 1, Own: true})
	b.Table.Row("Records and markers published while idle", versus.Figure{{float64(after.offsets - before.offsets)}}, 0, versus.Target{})
	return nil
}

func activityAfter(ctx context.Context, s *testbed.Service, wait time.Duration) (a activity, err error) {
	if err := testbed.Sleep(ctx, wait); err != nil {
		return a, err
	}
	a.at = time.Now()
	if a.cpu, err = procCPUTime(s.PID); err != nil {
		return a, err
	}
	a.offsets, err = s.Offsets(ctx, s.OutputTopics()...)
	return a, err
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
