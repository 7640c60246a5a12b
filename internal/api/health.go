package api

import (
	"net/http"
	"slices"
	"strconv"

	"coppice/internal/group"
	"coppice/internal/output"
	"coppice/internal/stream"
)

// The values of health.Status, from the best to the worst.
const (
	statusElsewhere  = "elsewhere"
	statusStandby    = "standby"
	statusOK         = "ok"
	statusDegraded   = "degraded"
	statusRecovering = "recovering"
)

var byConcern = []string{statusElsewhere, statusStandby, statusOK, statusDegraded, statusRecovering}

// health is the body of both health routes. They need no token, so it says what is failing and
// leaves addresses and vertices to the log.
type health struct {
	Status string `json:"status"`
	Epoch  uint64 `json:"epoch"`
	// Stage and Restored, which runs from 0 to 1, show how far a recovery or a standby has come.
	Stage       string           `json:"stage,omitempty"`
	Restored    *float64         `json:"restored,omitempty"`
	Input       string           `json:"input,omitempty"`
	Kafka       string           `json:"kafka,omitempty"`
	Redis       string           `json:"redis,omitempty"`
	Checkpoints string           `json:"checkpoints,omitempty"`
	Warnings    []output.Warning `json:"warnings,omitempty"`
	// Shards has an entry for each shard, if there are several. The fields above are then the worst one's.
	Shards []health `json:"shards,omitempty"`
	Error  string   `json:"error,omitempty"`
}

func healthOf(status stream.Status) health {
	h := health{Status: statusOK, Epoch: status.Summary.Epoch}
	switch {
	case status.Role == group.Elsewhere:
		h.Status = statusElsewhere
	case status.Role == group.Standby:
		h.Status, h.Stage, h.Restored = statusStandby, status.Stage, &status.Restored
	case status.Role == group.Joining:
		h.Status, h.Stage, h.Restored = statusRecovering, "joining the group", &status.Restored
	case !status.Ready:
		h.Status, h.Stage, h.Restored = statusRecovering, status.Stage, &status.Restored
	default:
		describe := func(well bool) string {
			if well {
				return statusOK
			}
			h.Status = statusDegraded
			return "failing"
		}
		h.Input = describe(!status.Rejecting)
		h.Kafka, h.Redis, h.Checkpoints = describe(status.InGroup), describe(status.RedisFault == nil), describe(status.CheckpointFault == nil)
		if h.Warnings = status.Warnings; slices.ContainsFunc(h.Warnings, func(w output.Warning) bool { return w.Grave }) {
			h.Status = statusDegraded
		}
	}
	return h
}

func overallHealth(statuses []stream.Status) health {
	shards := make([]health, len(statuses))
	for i, status := range statuses {
		shards[i] = healthOf(status)
	}
	worst := slices.MaxFunc(shards, func(a, b health) int { return slices.Index(byConcern, a.Status) - slices.Index(byConcern, b.Status) })
	if len(shards) > 1 {
		worst.Shards = shards
	}
	return worst
}

// alive always succeeds: a processor that cannot go on exits.
func (s *server) alive(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, overallHealth(s.Processor.Statuses()))
}

// ready succeeds while the process holds a shard, and answers queries for all that it holds. With
// standby=true it need hold none, if it has caught up with those that it follows.
func (s *server) ready(w http.ResponseWriter, r *http.Request) {
	statuses := s.Processor.Statuses()
	h, code := overallHealth(statuses), http.StatusServiceUnavailable
	cold := slices.ContainsFunc(statuses, func(s stream.Status) bool { return s.Role == group.Standby && !s.Warm })
	switch standby, _ := strconv.ParseBool(r.URL.Query().Get("standby")); {
	case h.Status == statusRecovering:
		h.Error = stream.ErrNotReady.Error()
	case standby && cold:
		h.Error = "this processor is a standby, and has yet to catch up"
	case standby, h.Status == statusOK, h.Status == statusDegraded:
		code = http.StatusOK
	default:
		h.Error = "this processor is a standby, and holds no shard"
	}
	writeJSON(w, code, h)
}
