// Package telemetry measures a processor with OpenTelemetry and serves the result to Prometheus.
//
// Nothing is recorded per event: counters and histograms move once an epoch, and gauges are read
// from the shard's status when they are collected.
package telemetry

import (
	"context"
	"errors"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	exporter "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	sdk "go.opentelemetry.io/otel/sdk/metric"

	"coppice/internal/stream"
)

// Metrics holds a process's instruments. It is safe for concurrent use.
type Metrics struct {
	// Handler serves the metrics in Prometheus's text format.
	Handler http.Handler

	meter                                metric.Meter
	events, flips, recolourings, retries metric.Int64Counter
	epochSize                            metric.Int64Histogram
	epochDuration                        metric.Float64Histogram
	applied, ignored, rejected           metric.AddOption
}

// New returns metrics with a registry of their own.
func New() (*Metrics, error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := exporter.New(exporter.WithRegisterer(registry), exporter.WithoutScopeInfo(), exporter.WithoutTargetInfo())
	if err != nil {
		return nil, err
	}
	outcome := func(name string) metric.AddOption { return metric.WithAttributes(attribute.String("outcome", name)) }
	m := &Metrics{
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		meter:   sdk.NewMeterProvider(sdk.WithReader(reader)).Meter("coppice"),
		applied: outcome("applied"), ignored: outcome("ignored"), rejected: outcome("rejected"),
	}
	if err := m.createInstruments(); err != nil {
		return nil, err
	}
	m.count(stream.Report{}) // a series that starts at zero shows its first increase
	return m, nil
}

func (m *Metrics) createInstruments() error {
	var errs []error
	counter := func(name, description string) metric.Int64Counter {
		c, err := m.meter.Int64Counter(name, metric.WithDescription(description))
		errs = append(errs, err)
		return c
	}
	m.events = counter("coppice.events", "Events in committed epochs, by outcome.")
	m.flips = counter("coppice.flips", "Edges that changed direction or forest.")
	m.recolourings = counter("coppice.recolourings", "Vertices that changed colour.")
	m.retries = counter("coppice.kafka.retries", "Kafka requests that failed and were tried again.")

	var sizeErr, durationErr error
	m.epochSize, sizeErr = m.meter.Int64Histogram("coppice.epoch.size",
		metric.WithDescription("Events in an epoch."),
		metric.WithExplicitBucketBoundaries(1, 10, 100, 1_000, 10_000, 100_000))
	m.epochDuration, durationErr = m.meter.Float64Histogram("coppice.epoch.duration",
		metric.WithDescription("Time from an epoch's first event to its commit."), metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(.002, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10))
	return errors.Join(append(errs, sizeErr, durationErr)...)
}

// Epoch records a committed epoch.
func (m *Metrics) Epoch(r stream.Report) {
	m.count(r)
	m.epochSize.Record(context.Background(), r.Applied+r.Ignored+r.Rejected)
	m.epochDuration.Record(context.Background(), r.Duration.Seconds())
}

func (m *Metrics) count(r stream.Report) {
	ctx := context.Background()
	m.events.Add(ctx, r.Applied, m.applied)
	m.events.Add(ctx, r.Ignored, m.ignored)
	m.events.Add(ctx, r.Rejected, m.rejected)
	m.flips.Add(ctx, r.Flips)
	m.recolourings.Add(ctx, r.Recolourings)
}

// Retry records that a Kafka request is being tried again.
func (m *Metrics) Retry() { m.retries.Add(context.Background(), 1) }
