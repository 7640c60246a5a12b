// Package telemetry measures a processor with OpenTelemetry. It serves the metrics to Prometheus,
// and sends them and a trace of each epoch over OTLP if the standard OTEL_ variables ask for that.
//
// Nothing is recorded per event: counters, histograms and spans come once an epoch, and gauges are
// read from the shards' statuses when they are collected.
package telemetry

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	exporter "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	semconv "go.opentelemetry.io/otel/semconv/v1.40.0"
	"go.opentelemetry.io/otel/trace"

	"coppice/internal/stream"
)

// flushTimeout is the most that an unreachable collector can delay an exit.
const flushTimeout = 2 * time.Second

// Telemetry holds a process's instruments. It is safe for concurrent use.
type Telemetry struct {
	// Handler serves the metrics in Prometheus's text format.
	Handler http.Handler

	spans    *spans // nil unless they are sent
	shutdown []func(context.Context) error

	meter                                metric.Meter
	events, flips, recolourings, retries metric.Int64Counter
	epochSize                            metric.Int64Histogram
	epochDuration                        metric.Float64Histogram
	applied, ignored, rejected           metric.AddOption
}

// New returns telemetry for a processor, and has config report to it.
func New(ctx context.Context, config *stream.Config, version string) (*Telemetry, error) {
	identity, err := resource.New(ctx, resource.WithAttributes(semconv.ServiceName("coppice"), semconv.ServiceVersion(version),
		semconv.ServiceInstanceID(config.Instance), attribute.String("coppice.name", config.Name)), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if err != nil {
		return nil, err
	}
	outcome := func(name string) metric.AddOption { return metric.WithAttributes(attribute.String("outcome", name)) }
	m := &Telemetry{applied: outcome("applied"), ignored: outcome("ignored"), rejected: outcome("rejected")}
	if err := m.startMetrics(ctx, identity); err != nil {
		return nil, err
	}
	config.OnEpoch = m.epoch
	sender, err := spanExporter(ctx)
	if err != nil || sender == nil {
		return m, err
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithResource(identity), sdktrace.WithBatcher(sender))
	m.spans = &spans{tracer: provider.Tracer("coppice"), name: config.Name, inputs: config.Inputs, last: map[int]trace.SpanContext{}}
	m.shutdown = append(m.shutdown, provider.Shutdown)
	config.Trace, config.OnMirror = true, m.spans.mirrored
	return m, nil
}

func (m *Telemetry) startMetrics(ctx context.Context, identity *resource.Resource) error {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := exporter.New(exporter.WithRegisterer(registry), exporter.WithoutScopeInfo(), exporter.WithoutTargetInfo())
	if err != nil {
		return err
	}
	options := []sdkmetric.Option{sdkmetric.WithResource(identity), sdkmetric.WithReader(reader)}
	if sender, err := metricExporter(ctx); err != nil {
		return err
	} else if sender != nil {
		options = append(options, sdkmetric.WithReader(sdkmetric.NewPeriodicReader(sender)))
	}
	provider := sdkmetric.NewMeterProvider(options...)
	m.Handler, m.meter = promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), provider.Meter("coppice")
	m.shutdown = append(m.shutdown, provider.Shutdown)
	if err := m.createInstruments(); err != nil {
		return err
	}
	// A series that starts at zero shows its first increase.
	m.count(stream.Report{})
	m.retries.Add(ctx, 0)
	return nil
}

// Close sends what is still waiting.
func (m *Telemetry) Close() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	for _, shutdown := range m.shutdown {
		err = errors.Join(err, shutdown(ctx))
	}
	return err
}

func (m *Telemetry) createInstruments() error {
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

func (m *Telemetry) epoch(r stream.Report) {
	m.count(r)
	m.epochSize.Record(context.Background(), r.Events())
	m.epochDuration.Record(context.Background(), r.Committed.Sub(r.Opened).Seconds())
	if m.spans != nil {
		m.spans.epoch(r)
	}
}

func (m *Telemetry) count(r stream.Report) {
	ctx := context.Background()
	m.events.Add(ctx, r.Applied, m.applied)
	m.events.Add(ctx, r.Ignored, m.ignored)
	m.events.Add(ctx, r.Rejected, m.rejected)
	m.flips.Add(ctx, r.Flips)
	m.recolourings.Add(ctx, r.Recolourings)
}

// Retry records that a Kafka request is being tried again.
func (m *Telemetry) Retry() { m.retries.Add(context.Background(), 1) }
