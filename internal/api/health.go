package api

import (
	"net/http"

	"coppice/internal/stream"
)

// health is the body of both health routes. They need no token, so it says what is failing and
// leaves the why to the log.
type health struct {
	// Status is "recovering", "ok" or "degraded". A degraded processor still publishes and answers.
	Status string `json:"status"`
	Epoch  uint64 `json:"epoch"`
	// Restored runs from 0 to 1 during recovery.
	Restored    *float64 `json:"restored,omitempty"`
	Redis       string   `json:"redis,omitempty"`
	Checkpoints string   `json:"checkpoints,omitempty"`
	Error       string   `json:"error,omitempty"`
}

func healthOf(status stream.Status) health {
	h := health{Status: "ok", Epoch: status.Summary.Epoch}
	if !status.Ready {
		h.Status, h.Restored = "recovering", &status.Restored
		return h
	}
	describe := func(fault error) string {
		if fault == nil {
			return "ok"
		}
		h.Status = "degraded"
		return "failing"
	}
	h.Redis, h.Checkpoints = describe(status.RedisFault), describe(status.CheckpointFault)
	return h
}

// alive always succeeds: a processor that cannot go on exits.
func (s *server) alive(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, healthOf(s.Shard.Status()))
}

// ready succeeds while queries are answered.
func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	status := s.Shard.Status()
	h, code := healthOf(status), http.StatusOK
	if !status.Ready {
		h.Error, code = stream.ErrNotReady.Error(), http.StatusServiceUnavailable
	}
	writeJSON(w, code, h)
}
