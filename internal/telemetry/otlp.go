package telemetry

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
)

const (
	overGRPC = "grpc"
	overHTTP = "http/protobuf"
)

// protocolFor returns how the OTEL_ variables ask for a signal, METRICS or TRACES, to be sent, or
// "". Nothing is sent unless they name an endpoint or the exporter. The exporters read the rest.
func protocolFor(signal string) (string, error) {
	either := func(setting string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_"+setting), os.Getenv("OTEL_EXPORTER_OTLP_"+setting))
	}
	variable := "OTEL_" + signal + "_EXPORTER"
	wanted := os.Getenv(variable) == "" && either("ENDPOINT") != ""
	for exporter := range strings.SplitSeq(os.Getenv(variable), ",") {
		switch exporter = strings.TrimSpace(exporter); exporter {
		case "otlp":
			wanted = true
		case "", "none", "prometheus": // /metrics is always there
		default:
			return "", fmt.Errorf("%s: the exporter %q is not built in; use otlp or none", variable, exporter)
		}
	}
	if !wanted || strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") {
		return "", nil
	}
	protocol := cmp.Or(either("PROTOCOL"), overHTTP)
	if protocol != overHTTP && protocol != overGRPC {
		return "", fmt.Errorf("OTEL_EXPORTER_OTLP_PROTOCOL is %s or %s, not %q", overHTTP, overGRPC, protocol)
	}
	return protocol, nil
}

// metricExporter returns nil if none is wanted.
func metricExporter(ctx context.Context) (sdkmetric.Exporter, error) {
	switch protocol, err := protocolFor("METRICS"); protocol {
	case overGRPC:
		return otlpmetricgrpc.New(ctx)
	case overHTTP:
		return otlpmetrichttp.New(ctx)
	default:
		return nil, err
	}
}

// spanExporter returns nil if none is wanted.
func spanExporter(ctx context.Context) (sdktrace.SpanExporter, error) {
	switch protocol, err := protocolFor("TRACES"); protocol {
	case overGRPC:
		return otlptracegrpc.New(ctx)
	case overHTTP:
		return otlptracehttp.New(ctx)
	default:
		return nil, err
	}
}
