package telemetry

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"coppice/internal/stream"
)

func TestPrometheusText(t *testing.T) {
	m, err := New()
	if err != nil {
		t.Fatal(err)
	}
	err = m.Watch(func() []stream.Status {
		return []stream.Status{{
			Ready: true, Lag: 7, Summary: stream.Summary{Epoch: 5, Forests: 4, ArboricityAtLeast: 3},
			RedisEpoch: 3, RedisFault: errors.New("down"), RedisFaults: 6, CheckpointEpoch: 5, CheckpointTime: time.Unix(1, 0),
		}}
	})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		m.Epoch(stream.Report{Applied: 10, Ignored: 1, Flips: 4, Recolourings: 2, Duration: time.Second})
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
		"coppice_forests 4",
		"coppice_arboricity_at_least 3",
		"coppice_redis_up 0",
		"coppice_redis_lag 2",
		"coppice_redis_faults_total 6",
		"coppice_checkpoint_age_seconds 0",
	} {
		if !strings.Contains(response.Body.String(), "\n"+line+"\n") {
			t.Errorf("no line %q", line)
		}
	}
}
