package api

import (
	"context"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"unicode/utf8"

	"coppice/internal/event"
	"coppice/internal/output"
	"coppice/internal/stream"
)

const (
	// maxVertices is the most vertices in one query. It bounds the time that the query holds the state.
	maxVertices = 1000
	// A sketch has so many vertices by default, and at most.
	sketchVertices, maxSketchVertices = 60, 200
)

// cacheUse describes the implicit cache since this process took the shard.
type cacheUse struct {
	Size    int     `json:"size"`
	Hits    int64   `json:"hits"`
	Misses  int64   `json:"misses"`
	HitRate float64 `json:"hit_rate"`
}

func (s *server) summary(_ context.Context, params parameters) (any, error) {
	shard, err := s.shard(params)
	if err != nil {
		return nil, err
	}
	status := shard.Status()
	if !status.Ready {
		return nil, stream.ErrNotReady
	}
	return struct {
		output.Summary
		Lag   int64    `json:"lag"`
		Cache cacheUse `json:"implicit_cache"`
	}{status.Summary, status.Lag, cacheUse{status.Cached, status.Hits, status.Misses, float64(status.Hits) / float64(max(status.Hits+status.Misses, 1))}}, nil
}

func (s *server) colours(ctx context.Context, params parameters) (any, error) {
	vertices, err := params.vertices("v", maxVertices)
	if err != nil {
		return nil, err
	}
	source, err := s.source(params)
	if err != nil {
		return nil, err
	}
	return source.Colours(ctx, vertices)
}

func (s *server) vertex(ctx context.Context, params parameters) (any, error) {
	v, err := params.vertices("v", 1)
	if err != nil {
		return nil, err
	}
	source, err := s.source(params)
	if err != nil {
		return nil, err
	}
	vertex, err := source.Vertex(ctx, v[0])
	if err == nil && vertex.Degree == 0 && !params.wantsPart() {
		absent := failf(http.StatusNotFound, "there is no vertex %q", v[0])
		absent.Epoch = &vertex.Epoch
		return nil, absent
	}
	return vertex, err
}

func (s *server) adjacent(ctx context.Context, params parameters) (any, error) {
	u, err := params.vertices("u", 1)
	if err != nil {
		return nil, err
	}
	v, err := params.vertices("v", 1)
	if err != nil {
		return nil, err
	}
	source, err := s.source(params)
	if err != nil {
		return nil, err
	}
	return source.Adjacent(ctx, u[0], v[0])
}

func (s *server) witness(ctx context.Context, params parameters) (any, error) {
	shard, err := s.shard(params)
	if err != nil {
		return nil, err
	}
	limit, err := params.number("limit", math.MaxInt, math.MaxInt)
	if err != nil {
		return nil, err
	}
	return shard.Witness(ctx, limit)
}

func (s *server) sketch(ctx context.Context, params parameters) (any, error) {
	shard, err := s.shard(params)
	if err != nil {
		return nil, err
	}
	limit, err := params.number("limit", sketchVertices, maxSketchVertices)
	if err != nil {
		return nil, err
	}
	if ids := params["group"]; ids != nil {
		return sketchGroup(ctx, shard, ids[0], limit)
	}
	sketch, err := shard.Sketch(ctx, limit)
	if err == nil && s.Processor.SplitGraph() {
		err = s.whole().finish(ctx, &sketch.Sketch)
	}
	return sketch, err
}

func (s *server) recent(_ context.Context, params parameters) (any, error) {
	if s.OnWatch != nil {
		s.OnWatch()
	}
	shard, err := s.shard(params)
	if err != nil {
		return nil, err
	}
	return shard.Recent(), nil
}

// parameters is a request's query string.
type parameters url.Values

// parseParameters refuses what it cannot read, where URL.Query would drop it in silence.
func parseParameters(query string) (parameters, error) {
	values, err := url.ParseQuery(query)
	if err != nil {
		return nil, failf(http.StatusBadRequest, "cannot read the query string; percent-encode vertex ids: %v", err)
	}
	return parameters(values), nil
}

// vertices returns the ids given under a name: at least one, and at most limit.
func (p parameters) vertices(name string, limit int) ([]string, error) {
	ids := p[name]
	switch {
	case len(ids) == 0:
		return nil, failf(http.StatusBadRequest, "name a vertex with the parameter %s, as in ?%[1]s=alice", name)
	case len(ids) > limit:
		return nil, failf(http.StatusBadRequest, "the parameter %s is given %d times, and the limit is %d", name, len(ids), limit)
	}
	for _, id := range ids {
		if id == "" || len(id) > event.MaxIDLength || !utf8.ValidString(id) {
			return nil, failf(http.StatusBadRequest, "a vertex id is 1 to %d bytes of UTF-8, and %.40q is not", event.MaxIDLength, id)
		}
	}
	return ids, nil
}

// number returns a parameter, or its default.
func (p parameters) number(name string, usual, most int) (int, error) {
	if len(p[name]) == 0 {
		return usual, nil
	}
	n, err := strconv.Atoi(p[name][0])
	if err != nil || n < 0 || n > most {
		return 0, failf(http.StatusBadRequest, "the parameter %s is a number from 0 to %d", name, most)
	}
	return n, nil
}
