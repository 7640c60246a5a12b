package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"coppice/internal/share"
	"coppice/internal/state"
	"coppice/internal/stream"
)

// Under --split graph, a query about vertices is put together from the shards' parts, wherever they
// are held. A request for one part has the parameter part, and is never passed on.

// parallelParts bounds the parts that one query waits for at a time.
const parallelParts = 16

// source answers the queries about vertices: a shard does, and so does a whole split graph.
type source interface {
	Colours(ctx context.Context, vertices []string) (stream.Colours, error)
	Vertex(ctx context.Context, id string) (stream.Vertex, error)
	Adjacent(ctx context.Context, one, other string) (stream.Adjacency, error)
}

func (p parameters) wantsPart() bool { return len(p["part"]) > 0 }

// source returns what should answer a query.
func (s *server) source(params parameters) (source, error) {
	switch {
	case !s.Processor.SplitGraph():
		return s.shard(params)
	case params.wantsPart():
		return s.shard(parameters{"shard": params["part"]})
	}
	return s.whole(), nil
}

func (s *server) whole() whole { return whole{s, share.Split{Shards: s.Processor.Shards()}} }

// whole is a split graph. Its answers name the oldest of the epochs that they rest on.
type whole struct {
	*server
	split share.Split
}

func (w whole) Colours(ctx context.Context, vertices []string) (stream.Colours, error) {
	classes := map[int][]string{}
	for _, id := range vertices {
		class := w.split.Class([]byte(id))
		classes[class] = append(classes[class], id)
	}
	all := stream.Colours{Epoch: math.MaxUint64, Epochs: map[int]uint64{}, Colours: map[string]*state.Colouring{}}
	var mu sync.Mutex
	var parts errgroup.Group
	parts.SetLimit(parallelParts)
	for class, ids := range classes {
		parts.Go(func() error {
			part, err := w.part(class).Colours(ctx, ids)
			mu.Lock()
			defer mu.Unlock()
			all.Epoch, all.Epochs[class] = min(all.Epoch, part.Epoch), part.Epoch
			maps.Copy(all.Colours, part.Colours)
			return err
		})
	}
	err := parts.Wait()
	return all, err
}

func (w whole) Vertex(ctx context.Context, id string) (stream.Vertex, error) {
	views := make([]stream.Vertex, w.split.Shards)
	var parts errgroup.Group
	parts.SetLimit(parallelParts)
	for shard := range views {
		parts.Go(func() (err error) {
			views[shard], err = w.part(shard).Vertex(ctx, id)
			return err
		})
	}
	err := parts.Wait()
	all := stream.Vertex{Epoch: math.MaxUint64, Vertex: id, Colouring: views[w.split.Class([]byte(id))].Colouring, Out: []state.OutEdge{}}
	for shard, view := range views {
		all.Epoch, all.Degree = min(all.Epoch, view.Epoch), all.Degree+view.Degree
		for _, e := range view.Out {
			e.Shard = &shard
			all.Out = append(all.Out, e)
		}
	}
	return all, err
}

func (w whole) Adjacent(ctx context.Context, one, other string) (stream.Adjacency, error) {
	return w.part(w.split.Owner([]byte(one), []byte(other))).Adjacent(ctx, one, other)
}

// finish gives a sketch's vertices their colours, most of which other shards know.
func (w whole) finish(ctx context.Context, sketch *state.Sketch) error {
	var ids []string
	for _, v := range sketch.Vertices {
		ids = append(ids, v.Vertex)
	}
	all, err := w.Colours(ctx, ids)
	for i, id := range ids {
		if c := all.Colours[id]; c != nil {
			sketch.Vertices[i].Colour = c.Colour
		}
	}
	return err
}

func (w whole) part(shard int) source {
	here, err := w.Processor.Shard(shard)
	if elsewhere, ok := errors.AsType[*stream.ElsewhereError](err); ok {
		return peer{w.peers, w.Token, *elsewhere}
	}
	return here
}

// peer is a shard in another process. The processes of a deployment share one token.
type peer struct {
	client *http.Client
	token  string
	stream.ElsewhereError
}

func newPeerClient() *http.Client {
	return &http.Client{
		Transport:     &http.Transport{MaxIdleConnsPerHost: parallelParts, IdleConnTimeout: 6 * queryTimeout},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (p peer) Colours(ctx context.Context, vertices []string) (answer stream.Colours, err error) {
	err = p.ask(ctx, "/v1/colours", url.Values{"v": vertices}, &answer)
	return answer, err
}

func (p peer) Vertex(ctx context.Context, id string) (answer stream.Vertex, err error) {
	err = p.ask(ctx, "/v1/vertex", url.Values{"v": {id}}, &answer)
	return answer, err
}

func (p peer) Adjacent(ctx context.Context, one, other string) (answer stream.Adjacency, err error) {
	err = p.ask(ctx, "/v1/adjacent", url.Values{"u": {one}, "v": {other}}, &answer)
	return answer, err
}

// ask turns every fault into one that the caller may retry, as the shard may be on the move.
func (p peer) ask(ctx context.Context, route string, query url.Values, answer any) error {
	query.Set("part", strconv.Itoa(p.Shard))
	err := p.get(ctx, p.Holder+route+"?"+query.Encode(), answer)
	if long, ok := errors.AsType[*url.Error](err); ok {
		err = long.Err // without the URL, which has every vertex
	}
	if err != nil {
		return failf(http.StatusServiceUnavailable, "cannot get shard %d's part from %q; each processor must reach the others' --advertise, with the same token: %v", p.Shard, p.Holder, err)
	}
	return nil
}

func (p peer) get(ctx context.Context, target string, answer any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return err
	}
	if p.token != "" {
		request.Header.Set("Authorization", "Bearer "+p.token)
	}
	response, err := p.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		return json.NewDecoder(response.Body).Decode(answer)
	}
	var refusal failure
	_ = json.NewDecoder(response.Body).Decode(&refusal) // the status says enough without it
	return fmt.Errorf("%s: %s", response.Status, refusal.Message)
}
