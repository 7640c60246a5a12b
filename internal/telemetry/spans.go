package telemetry

import (
	"context"
	"strconv"
	"sync"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.40.0"
	"go.opentelemetry.io/otel/trace"

	"coppice/internal/stream"
)

// spans turns reports into spans after the fact, so that the stream itself only reads the clock.
type spans struct {
	tracer trace.Tracer
	name   string
	inputs []string

	mu sync.Mutex
	// last holds the span of each shard's newest epoch, as the parent of its write to Redis.
	last map[int]trace.SpanContext
}

func (s *spans) epoch(r stream.Report) {
	name, attributes := "process", []attribute.KeyValue{
		semconv.MessagingSystemKafka, semconv.MessagingOperationTypeProcess, semconv.MessagingOperationName("process"),
		semconv.MessagingConsumerGroupName(s.name), semconv.MessagingBatchMessageCount(int(r.Events())),
		attribute.Int("coppice.shard", r.Shard), attribute.Int64("coppice.epoch", int64(r.Epoch)),
		attribute.Int64("coppice.ignored", r.Ignored), attribute.Int64("coppice.rejected", r.Rejected),
	}
	if len(s.inputs) == 1 {
		name, attributes = name+" "+s.inputs[0], append(attributes, semconv.MessagingDestinationName(s.inputs[0]))
	}
	ctx, span := s.tracer.Start(context.Background(), name, trace.WithSpanKind(trace.SpanKindConsumer),
		trace.WithTimestamp(r.Opened), trace.WithAttributes(attributes...), trace.WithLinks(linksTo(r.TraceParents)...))
	s.stage(ctx, "apply", r.Opened, r.Filled)
	s.stage(ctx, "close", r.Filled, r.Closed,
		trace.WithAttributes(attribute.Int64("coppice.flips", r.Flips), attribute.Int64("coppice.recolourings", r.Recolourings)))
	s.stage(ctx, "send", r.Begun, r.Sent, trace.WithSpanKind(trace.SpanKindProducer), trace.WithAttributes(
		semconv.MessagingSystemKafka, semconv.MessagingOperationTypeSend, semconv.MessagingOperationName("send"),
		semconv.MessagingDestinationPartitionID(strconv.Itoa(r.Shard)), semconv.MessagingBatchMessageCount(int(r.Changes)+1)))
	s.stage(ctx, "commit", r.Sent, r.Committed, trace.WithSpanKind(trace.SpanKindClient), trace.WithAttributes(
		semconv.MessagingSystemKafka, semconv.MessagingOperationTypeSettle, semconv.MessagingOperationName("commit")))
	span.End(trace.WithTimestamp(r.Committed))

	s.mu.Lock()
	defer s.mu.Unlock()
	s.last[r.Shard] = span.SpanContext()
}

func (s *spans) mirrored(r stream.MirrorReport) {
	s.mu.Lock()
	parent := s.last[r.Shard]
	s.mu.Unlock()
	s.stage(trace.ContextWithSpanContext(context.Background(), parent), "mirror", r.Begun, r.Ended, trace.WithSpanKind(trace.SpanKindClient),
		trace.WithAttributes(semconv.DBSystemNameRedis, attribute.Int64("coppice.epoch", int64(r.Epoch))))
}

func (s *spans) stage(ctx context.Context, name string, from, to time.Time, options ...trace.SpanStartOption) {
	_, span := s.tracer.Start(ctx, name, append(options, trace.WithTimestamp(from))...)
	span.End(trace.WithTimestamp(to))
}

func linksTo(traceParents []string) (links []trace.Link) {
	for _, header := range traceParents {
		ctx := propagation.TraceContext{}.Extract(context.Background(), propagation.MapCarrier{"traceparent": header})
		if link := trace.LinkFromContext(ctx); link.SpanContext.IsValid() {
			links = append(links, link)
		}
	}
	return links
}
