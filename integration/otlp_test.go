package integration

import (
	"context"
	"encoding/hex"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	metricservice "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	traceservice "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	metrics "go.opentelemetry.io/proto/otlp/metrics/v1"
	traces "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"coppice/integration/harness"
)

// receiver keeps the spans that it is sent, and the newest value of each metric.
type receiver struct {
	mu      sync.Mutex
	spans   []*traces.Span
	metrics map[string]*metrics.Metric
}

type spanReceiver struct {
	traceservice.UnimplementedTraceServiceServer
	*receiver
}

func (r spanReceiver) Export(_ context.Context, request *traceservice.ExportTraceServiceRequest) (*traceservice.ExportTraceServiceResponse, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, resource := range request.ResourceSpans {
		for _, scope := range resource.ScopeSpans {
			r.spans = append(r.spans, scope.Spans...)
		}
	}
	return &traceservice.ExportTraceServiceResponse{}, nil
}

type metricReceiver struct {
	metricservice.UnimplementedMetricsServiceServer
	*receiver
}

func (r metricReceiver) Export(_ context.Context, request *metricservice.ExportMetricsServiceRequest) (*metricservice.ExportMetricsServiceResponse, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, resource := range request.ResourceMetrics {
		for _, scope := range resource.ScopeMetrics {
			for _, metric := range scope.Metrics {
				r.metrics[metric.Name] = metric
			}
		}
	}
	return &metricservice.ExportMetricsServiceResponse{}, nil
}

func (r *receiver) serveGRPC(t *testing.T) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	server := grpc.NewServer()
	traceservice.RegisterTraceServiceServer(server, spanReceiver{receiver: r})
	metricservice.RegisterMetricsServiceServer(server, metricReceiver{receiver: r})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return "http://" + listener.Addr().String()
}

func (r *receiver) serveHTTP(t *testing.T) (url string) {
	mux := http.NewServeMux()
	mux.Handle("POST /v1/traces", overHTTP(t, spanReceiver{receiver: r}.Export))
	mux.Handle("POST /v1/metrics", overHTTP(t, metricReceiver{receiver: r}.Export))
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL
}

func overHTTP[Request, Response any](t *testing.T, export func(context.Context, *Request) (Response, error)) http.HandlerFunc {
	return func(_ http.ResponseWriter, r *http.Request) {
		request := new(Request)
		body, err := io.ReadAll(r.Body)
		if err == nil {
			err = proto.Unmarshal(body, any(request).(proto.Message))
		}
		if err == nil {
			_, err = export(r.Context(), request)
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestMetricsAndSpansArriveOverOTLP(t *testing.T) {
	t.Parallel()
	const traceID, spanID = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
	for protocol, serve := range map[string]func(*receiver, *testing.T) string{"grpc": (*receiver).serveGRPC, "http/protobuf": (*receiver).serveHTTP} {
		t.Run(protocol, func(t *testing.T) {
			r, d := &receiver{metrics: map[string]*metrics.Metric{}}, harness.New(t)
			d.CreateInputs(1)
			events := text("+ a b", "+ b c", "+ a b", "{")
			events[1].Headers = []kgo.RecordHeader{{Key: "traceparent", Value: []byte("00-" + traceID + "-" + spanID + "-01")}}
			d.Send(events...)
			d.Env = []string{"OTEL_EXPORTER_OTLP_ENDPOINT=" + serve(r, t), "OTEL_EXPORTER_OTLP_PROTOCOL=" + protocol}
			d.Drain()
			r.mu.Lock()
			defer r.mu.Unlock()

			outcomes := map[string]int64{}
			for _, point := range r.metrics["coppice.events"].GetSum().GetDataPoints() {
				outcomes[point.Attributes[0].Value.GetStringValue()] = point.GetAsInt()
			}
			equal(t, "applied, ignored and rejected", [3]int64{outcomes["applied"], outcomes["ignored"], outcomes["rejected"]}, [3]int64{2, 1, 1})
			for name := range strings.FieldsSeq("lag epoch.size epoch.duration flips recolourings forests arboricity.at_least checkpoint.age restore.progress redis.lag redis.retries kafka.retries") {
				equal(t, "coppice."+name+" arrived", r.metrics["coppice."+name] != nil, true)
			}

			linked := slices.IndexFunc(r.spans, func(s *traces.Span) bool { return len(s.Links) > 0 })
			if linked < 0 {
				t.Fatalf("none of %d spans has a link", len(r.spans))
			}
			epoch := r.spans[linked]
			equal(t, "span", epoch.Name+" "+epoch.Kind.String(), "process "+d.Inputs[0]+" SPAN_KIND_CONSUMER")
			equal(t, "link", hex.EncodeToString(slices.Concat(epoch.Links[0].TraceId, epoch.Links[0].SpanId)), traceID+spanID)
			contains(t, epoch.String(), "messaging.system", "messaging.batch.message_count", "messaging.destination.name")
			var stages []string
			for _, s := range r.spans {
				if slices.Equal(s.ParentSpanId, epoch.SpanId) && s.StartTimeUnixNano >= epoch.StartTimeUnixNano && s.EndTimeUnixNano >= s.StartTimeUnixNano {
					stages = append(stages, s.Name)
				}
			}
			contains(t, strings.Join(stages, " "), "apply close send commit")
		})
	}
}
