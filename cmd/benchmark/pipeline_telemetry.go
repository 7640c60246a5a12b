package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"
)

// measureTelemetry drains a backlog with and without OTLP export, in turn.
func (f *pipelineFlags) measureTelemetry(ctx context.Context, bed *testbed, input backlog, table pipelineTable) error {
	var exports atomic.Int64
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		exports.Add(1)
	}))
	defer collector.Close()
	settings := [2][]string{nil, {"OTEL_EXPORTER_OTLP_ENDPOINT=" + collector.URL, "OTEL_METRIC_EXPORT_INTERVAL=1000"}}
	var runs [2][]time.Duration
	for turn := range 2 * f.rounds {
		which := (turn + turn/2) % 2 // each goes first in every other round
		d := bed.deploy()
		cmd := d.processorRun(ctx, "--until-end", "--input", input.Topic, "--cpu-profile", [2]string{"", f.profile}[which])
		cmd.Env = append(cmd.Env, settings[which]...)
		took, err := timeProcess(cmd)
		if d.remove(ctx); err != nil {
			return err
		}
		runs[which] = append(runs[which], took)
	}
	if exports.Load() == 0 {
		return errors.New("the processor exported no telemetry")
	}
	without, with := table.rate("Drain without OTLP", input.events, runs[0]), table.rate("Drain with OTLP", input.events, runs[1])
	table.row("With / without", fmt.Sprintf("%.2f", with/without), "%d exports", exports.Load())
	return nil
}
