package api

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"slices"

	"coppice/internal/output"
	"coppice/internal/stream"
)

func (s *server) groups(_ context.Context, params parameters) (any, error) {
	shard, errShard := s.shard(params)
	limit, errLimit := params.number("limit", math.MaxInt, math.MaxInt)
	listed, errListed := params.number("vertices", math.MaxInt, math.MaxInt)
	vertex, errVertex := params.vertices("v", 1)
	if params["v"] == nil {
		errVertex = nil
	}
	if err := cmp.Or(errLimit, errListed, errVertex, errShard); err != nil {
		return nil, err
	}
	answer, err := groupsOf(shard)
	if err != nil {
		return nil, err
	}
	all, ids := answer.Groups, params["id"]
	answer.Groups = []output.Group{}
	for _, g := range all {
		if len(answer.Groups) == limit {
			break
		}
		if ids != nil && !slices.Contains(ids, g.ID) || vertex != nil && !g.Has(vertex[0]) {
			continue
		}
		if listed < len(g.Vertices) {
			g.Vertices, g.Truncated = g.Vertices[:listed], true
		}
		if ids == nil {
			g = g.Cut()
		}
		answer.Groups = append(answer.Groups, g)
	}
	return answer, nil
}

func groupsOf(shard *stream.Shard) (stream.Groups, error) {
	answer, err := shard.Groups()
	if errors.Is(err, stream.ErrNoGroups) {
		return answer, failf(http.StatusNotFound, "%v; /v1/scale helps to choose a value", err)
	}
	return answer, err
}

// sketchGroup draws a group's published vertices with the edges that they have now.
func sketchGroup(ctx context.Context, shard *stream.Shard, id string, limit int) (any, error) {
	published, err := groupsOf(shard)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(published.Groups, func(g output.Group) bool { return g.ID == id })
	if i < 0 {
		absent := failf(http.StatusNotFound, "there is no group %.40q", id)
		absent.Epoch = &published.Epoch
		return nil, absent
	}
	return shard.SketchOf(ctx, published.Groups[i].Vertices, limit)
}

func (s *server) scale(ctx context.Context, params parameters) (any, error) {
	if s.Processor.SplitGraph() {
		return nil, failf(http.StatusNotFound, "under --split graph no shard sees a whole group")
	}
	shard, err := s.shard(params)
	if err != nil {
		return nil, err
	}
	return shard.Scale(ctx)
}
