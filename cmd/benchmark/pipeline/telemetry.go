package pipeline

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// Telemetry drains a backlog with this build, with and without OTLP export in turn.
func (b *Bench) Telemetry(ctx context.Context) error {
	var exports atomic.Int64
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		exports.Add(1)
	}))
	defer collector.Close()
	return b.withBacklog(ctx, b.Files[0], func(input testbed.Backlog) error {
		runs, err := versus.Alternate([]bool{true, false}, b.Rounds, func(exporting bool) (drained, error) {
			build, flags := b.Builds[0], []string(nil)
			if exporting {
				build.Env = []string{"OTEL_EXPORTER_OTLP_ENDPOINT=" + collector.URL, "OTEL_METRIC_EXPORT_INTERVAL=1000"}
				flags = b.profileFlags(build)
			}
			d := b.Bed.Deploy(build)
			defer d.Remove(ctx)
			cost, err := d.Drain(ctx, input, flags...)
			return drained{input.Events, cost}, err
		})
		if err != nil {
			return err
		}
		if exports.Load() == 0 {
			return errors.New("the processor exported no telemetry")
		}
		b.Table.Row("A drain's speed with OTLP over that without", versus.Figure{{runs.Of(drained.rate).Ratio()}}, 2, versus.Target{})
		return nil
	})
}
