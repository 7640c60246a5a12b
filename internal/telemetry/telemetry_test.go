package telemetry

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"coppice/internal/output"
	"coppice/internal/stream"
)

func TestPrometheusText(t *testing.T) {
	config := stream.Defaults("t")
	m, err := New(t.Context(), &config, "test")
	if err != nil {
		t.Fatal(err)
	}
	err = m.Watch(func() []stream.Status {
		return []stream.Status{{
			Ready: true, Lag: 7, Summary: output.Summary{Epoch: 5, Groups: new(2), GroupsEpoch: 1, Graph: output.Graph{Forests: 4, ArboricityAtLeast: 3}},
			Hits: 9, RedisEpoch: 3, RedisFault: errors.New("down"), RedisFaults: 6, CheckpointEpoch: 5, CheckpointTime: time.Unix(1, 0),
		}}
	})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		config.OnEpoch(stream.Report{Applied: 10, Ignored: 1, Flips: 4, Recolourings: 2, Times: stream.Times{Opened: time.Unix(1, 0), Committed: time.Unix(2, 0)}})
	}
	m.Retry()

	response := httptest.NewRecorder()
	m.Handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, line := range []string{
		`coppice_events_total{outcome="applied"} 20`,
		`coppice_events_total{outcome="ignored"} 2`,
		`coppice_events_total{outcome="rejected"} 0`,
		"coppice_flips_total 8",
		"coppice_recolourings_total 4",
		"coppice_kafka_retries_total 1",
		"coppice_epoch_size_sum 22",
		"coppice_epoch_duration_seconds_sum 2",
		"coppice_lag 7",
		"coppice_implicit_hits_total 9",
		"coppice_forests 4",
		"coppice_arboricity_at_least 3",
		"coppice_groups 2",
		"coppice_groups_lag 4",
		"coppice_redis_up 0",
		"coppice_redis_lag 2",
		"coppice_redis_retries_total 6",
		"coppice_checkpoint_age_seconds 0",
	} {
		if !strings.Contains(response.Body.String(), "\n"+line+"\n") {
			t.Errorf("no line %q", line)
		}
	}

	rules, err := os.ReadFile("../../deploy/alerts.yml")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range regexp.MustCompile(`coppice_\w+`).FindAllString(string(rules), -1) {
		if !strings.Contains(response.Body.String(), "# TYPE "+name+" ") {
			t.Errorf("an alert rule reads %s, which is no metric", name)
		}
	}
}

func TestTheVariablesChooseTheProtocol(t *testing.T) {
	for variables, want := range map[string]string{
		"":                                 "",
		"EXPORTER_OTLP_ENDPOINT=x":         overHTTP,
		"EXPORTER_OTLP_METRICS_ENDPOINT=x": "",
		"TRACES_EXPORTER=otlp EXPORTER_OTLP_TRACES_PROTOCOL=grpc": overGRPC,
		"EXPORTER_OTLP_ENDPOINT=x TRACES_EXPORTER=none":           "",
		"EXPORTER_OTLP_ENDPOINT=x SDK_DISABLED=TRUE":              "",
		"TRACES_EXPORTER=zipkin":                                  "error",
		"TRACES_EXPORTER=otlp EXPORTER_OTLP_PROTOCOL=http/json":   "error",
	} {
		t.Run(variables, func(t *testing.T) {
			for _, setting := range strings.Fields(variables) {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv("OTEL_"+name, value)
			}
			if got, err := protocolFor("TRACES"); got != want && (want != "error" || err == nil) {
				t.Errorf("got %q, %v; want %q", got, err, want)
			}
		})
	}
}
