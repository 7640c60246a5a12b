// Package api serves a processor's queries, health, metrics and live page over HTTP.
//
// Answers are JSON, name their epoch, and describe committed epochs only. Errors are {"error":"..."}.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"coppice/internal/stream"
)

const (
	// queryTimeout bounds the wait for an epoch to close and commit.
	queryTimeout = 10 * time.Second
	// maxQueries bounds the queries in progress, and with that how many the stream can wait behind.
	maxQueries = 256
)

// Options says what to serve, and to whom.
type Options struct {
	Processor *stream.Processor
	// Metrics serves /metrics.
	Metrics http.Handler
	// Token, if set, is the bearer token that every route but the two of health demands.
	Token string
	// LoopbackOnly refuses requests addressed to a host other than this one, which is how a web
	// page would reach a loopback port through a name that it controls.
	LoopbackOnly bool
	// OnWatch, if set, is called whenever the live page asks for news.
	OnWatch func()
}

type server struct {
	Options
	// parts has places of its own, or two busy processes could each wait for the other's.
	queries, parts *semaphore.Weighted
	peers          *http.Client
}

// Handler returns all routes. It can serve before the processor runs, and is then alive but not ready.
func Handler(o Options) http.Handler {
	s := &server{Options: o, queries: semaphore.NewWeighted(maxQueries), parts: semaphore.NewWeighted(maxQueries), peers: newPeerClient()}
	guarded := http.NewServeMux()
	for path, handler := range s.routes() {
		guarded.Handle(path, handler)
	}
	guarded.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		writeError(w, failf(http.StatusNotFound, "there is no route %.100s; /openapi.yaml lists them", r.URL.Path))
	})

	mux := http.NewServeMux()
	for path, handler := range s.openRoutes() {
		mux.Handle(path, handler)
	}
	mux.Handle("/", s.guard(guarded))
	return readOnly(mux)
}

// routes are behind the guard.
func (s *server) routes() map[string]http.Handler {
	return map[string]http.Handler{
		"/v1/summary":   s.answer(s.summary),
		"/v1/colours":   s.answer(s.colours),
		"/v1/vertex":    s.answer(s.vertex),
		"/v1/adjacent":  s.answer(s.adjacent),
		"/v1/witness":   s.answer(s.witness),
		"/v1/sketch":    s.answer(s.sketch),
		"/v1/groups":    s.answer(s.groups),
		"/v1/scale":     s.answer(s.scale),
		"/v1/recent":    s.answer(s.recent),
		"/v1/shards":    s.answer(s.shards),
		"/metrics":      s.Metrics,
		"/openapi.yaml": http.HandlerFunc(serveDescription),
		"/{$}":          http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { writePage(w, http.StatusOK) }),
	}
}

func (s *server) openRoutes() map[string]http.Handler {
	return map[string]http.Handler{"/healthz": http.HandlerFunc(s.alive), "/readyz": http.HandlerFunc(s.ready)}
}

// answer makes a handler of a query, within the limits on time and number.
func (s *server) answer(query func(context.Context, parameters) (any, error)) http.Handler {
	run := func(r *http.Request) (any, error) {
		params, err := parseParameters(r.URL.RawQuery)
		if err != nil {
			return nil, err
		}
		ctx, cancel := context.WithTimeout(r.Context(), queryTimeout)
		defer cancel()
		places := s.queries
		if params.wantsPart() {
			places = s.parts
		}
		if err := places.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer places.Release(1)
		return query(ctx, params)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if result, err := run(r); err != nil {
			writeError(w, err)
		} else {
			writeJSON(w, http.StatusOK, result)
		}
	})
}

// failure is an error with its HTTP status. It is also the body of the response.
type failure struct {
	status  int
	Message string `json:"error"`
	// Epoch is set if the error is a fact about the graph.
	Epoch *uint64 `json:"epoch,omitempty"`
	// HeldBy is set if another processor can answer.
	HeldBy string `json:"held_by,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func failf(status int, format string, args ...any) *failure {
	return &failure{status: status, Message: fmt.Sprintf(format, args...)}
}

func writeError(w http.ResponseWriter, err error) {
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no epoch committed within %v: Kafka may be slow or unreachable", queryTimeout)
	}
	if elsewhere, ok := errors.AsType[*stream.ElsewhereError](err); ok {
		err = &failure{status: http.StatusMisdirectedRequest, Message: err.Error(), HeldBy: elsewhere.Holder}
	}
	f, ok := errors.AsType[*failure](err)
	if !ok {
		f = failf(http.StatusServiceUnavailable, "%v", err)
	}
	if f.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	writeJSON(w, f.status, f)
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}
