package api

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"coppice/internal/cache"
	"coppice/internal/embedded"
	"coppice/internal/kafka"
	"coppice/internal/stream"
)

func newProcessor(t *testing.T) *stream.Processor { return processorWithGroups(t, 0) }

func processorWithGroups(t *testing.T, k int) *stream.Processor {
	config := stream.Defaults("t")
	config.Inputs, config.StateDir, config.Groups = []string{"in"}, t.TempDir(), k
	return stream.NewProcessor(config)
}

// runningProcessor returns a processor that has published the records as epoch 1, if there are any.
func runningProcessor(t *testing.T, records ...string) *stream.Processor {
	return run(t, newProcessor(t), records...)
}

func run(t *testing.T, processor *stream.Processor, records ...string) *stream.Processor {
	must := func(err error) {
		if err != nil {
			t.Helper()
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	servers, err := embedded.Start(embedded.Config{})
	must(err)
	t.Cleanup(servers.Close)
	client, err := kafka.Dial(ctx, kafka.Config{Brokers: servers.Brokers})
	must(err)
	t.Cleanup(client.Close)
	redis, err := cache.Connect(cache.Config{URL: servers.RedisURL})
	must(err)
	t.Cleanup(redis.Close)

	_, err = client.EnsureTopic(ctx, "in", 1, nil)
	must(err)
	producer, err := client.NewProducer(ctx, "", 0)
	must(err)
	var batch kafka.Batch
	for _, record := range records {
		batch.Add(nil, []byte(record))
	}
	_, err = producer.Send(ctx, kafka.Partition{Topic: "in"}, &batch)
	must(err)

	result := make(chan error, 1)
	go func() { result <- processor.Run(ctx, client, redis) }()
	t.Cleanup(func() { must(<-result) })
	for s := processor.Statuses()[0]; !s.Ready || s.Summary.Events < int64(len(records)) || s.GroupsLag() > 0; s = processor.Statuses()[0] {
		must(ctx.Err())
		time.Sleep(time.Millisecond)
	}
	return processor
}

type exchange struct {
	target string
	status int
	body   string // a part of it
}

func check(t *testing.T, o Options, prepare func(*http.Request), exchanges ...exchange) {
	t.Helper()
	o.Metrics = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, http.StatusOK, "metrics") })
	for _, want := range exchanges {
		request, got := httptest.NewRequest(http.MethodGet, want.target, nil), httptest.NewRecorder()
		if prepare != nil {
			prepare(request)
		}
		Handler(o).ServeHTTP(got, request)
		body := got.Body.String()
		if got.Code != want.status || !strings.Contains(body, want.body) || !json.Valid(got.Body.Bytes()) ||
			strings.Contains(body, `"error":`) != (got.Code != http.StatusOK) {
			t.Errorf("%.60s: got %d %s; want %d with %s", want.target, got.Code, body, want.status, want.body)
		}
	}
}

func TestQueries(t *testing.T) {
	check(t, Options{Processor: runningProcessor(t, "+ a b", "+ b c", "+ c a", "+ c d")}, nil,
		exchange{"/v1/summary", 200, `"vertices":4,"edges":4,"forests":2,`},
		exchange{"/v1/summary", 200, `"lag":0,`},
		exchange{"/v1/colours?v=a&v=z", 200, `{"epoch":1,"colours":{"a":{"colour":`},
		exchange{"/v1/colours?v=a&v=z", 200, `"z":null}}`},
		exchange{"/v1/vertex?v=c", 200, `{"epoch":1,"vertex":"c","degree":3,"colour":`},
		exchange{"/v1/vertex?v=z", 404, `"epoch":1`},
		exchange{"/v1/adjacent?u=d&v=c", 200, `{"epoch":1,"adjacent":true}`},
		exchange{"/v1/adjacent?u=d&v=a", 200, `{"epoch":1,"adjacent":false}`},
		exchange{"/v1/witness", 200, `{"epoch":1,"arboricity_at_least":`},
		exchange{"/v1/groups", 404, "without --groups"},
		exchange{"/v1/sketch?group=g1", 404, "without --groups"},
		exchange{"/v1/scale", 200, `{"k":1,"groups":1,"vertices":3,"largest":3}`},
		exchange{"/readyz", 200, `"status":"ok"`},
	)
}

// twoGroups are a clique of four and a triangle, with an edge between them, for --groups 1.
var twoGroups = []string{"+ a b", "+ a c", "+ a d", "+ b c", "+ b d", "+ c d", "+ d x", "+ x y", "+ y z", "+ z x"}

func TestGroups(t *testing.T) {
	check(t, Options{Processor: run(t, processorWithGroups(t, 1), twoGroups...)}, nil,
		exchange{"/v1/groups?limit=1", 200, `"groups":[{"group":"g1","size":4,"edges":6,"vertices":["a","b","c","d"],"since":1,"epoch":1}]}`},
		exchange{"/v1/groups?v=y&vertices=1", 200, `"groups":[{"group":"g2","size":3,"edges":3,"vertices":["x"],"truncated":true,`},
		exchange{"/v1/groups?id=g3", 200, `"groups":[]`},
		exchange{"/v1/groups?limit=-1", 400, "limit"},
		exchange{"/v1/scale", 200, `{"k":1,"groups":2,"vertices":7,"largest":4}`},
		exchange{"/v1/sketch?group=g2", 200, `"size":3,"vertices":[{"vertex":"x",`},
		exchange{"/v1/sketch?group=g1&limit=1", 200, `"size":4,"vertices":[{"vertex":"d",`},
		exchange{"/v1/sketch?group=g1&limit=1", 200, `"degree":4}],"edges":[]}`},
		exchange{"/v1/sketch?group=g3", 404, `no group \"g3\"","epoch":`},
	)
}

func TestBeforeTheFirstEpoch(t *testing.T) {
	check(t, Options{Processor: runningProcessor(t)}, nil,
		exchange{"/v1/summary", 200, `"epoch":0,`},
		exchange{"/v1/colours?v=a", 200, `{"epoch":0,"colours":{"a":null}}`},
		exchange{"/v1/witness", 200, `"vertices":[]`},
	)
}

func TestAliveButNotReadyDuringRecovery(t *testing.T) {
	check(t, Options{Processor: newProcessor(t)}, nil,
		exchange{"/healthz", 200, `"status":"recovering"`},
		exchange{"/metrics", 200, "metrics"},
		exchange{"/readyz", 503, "recovering"},
		exchange{"/v1/summary", 503, "recovering"},
		exchange{"/v1/colours?v=a", 503, "recovering"},
	)
}

func TestBadRequests(t *testing.T) {
	o := Options{Processor: newProcessor(t)}
	check(t, o, nil,
		exchange{"/v1/colours", 400, "name a vertex"},
		exchange{"/v1/colours?v=", 400, "1 to 1024 bytes"},
		exchange{"/v1/colours?v=%ff", 400, "UTF-8"},
		exchange{"/v1/colours?v=a;b", 400, "percent-encode"},
		exchange{"/v1/colours?" + strings.Repeat("v=a&", maxVertices+1), 400, "limit is 1000"},
		exchange{"/v1/vertex?v=a&v=b", 400, "limit is 1"},
		exchange{"/v1/adjacent?v=a", 400, "parameter u"},
		exchange{"/v2/summary", 404, "no route"},
	)
	check(t, o, func(r *http.Request) { r.Method = http.MethodPost }, exchange{"/v1/summary", 405, "GET"})
}

func TestToken(t *testing.T) {
	o := Options{Processor: newProcessor(t), Token: "sesame"}
	for header, status := range map[string]int{"": 401, "Bearer wrong": 401, "Basic sesame": 401, "Bearer sesame": 200} {
		check(t, o, func(r *http.Request) { r.Header.Set("Authorization", header) },
			exchange{"/metrics", status, ""}, exchange{"/v1/shards", status, ""}, exchange{"/healthz", 200, ""})
	}
}

func TestLoopbackOnly(t *testing.T) {
	o := Options{Processor: newProcessor(t), LoopbackOnly: true}
	for host, status := range map[string]int{"127.0.0.1:80": 200, "[::1]:80": 200, "localhost": 200, "localhost.example": 403} {
		check(t, o, func(r *http.Request) { r.Host = host }, exchange{"/v1/shards", status, ""})
	}
}

func TestHealthShowsFaults(t *testing.T) {
	h := healthOf(stream.Status{Ready: true, InGroup: true, RedisFault: cache.ErrStale})
	if h.Status != "degraded" || h.Redis != "failing" || h.Checkpoints != "ok" {
		t.Errorf("without Redis, health is %+v", h)
	}
}

func TestAPeerIsAskedWithTheTokenAndItsFaultsMayBeRetried(t *testing.T) {
	holder := httptest.NewServer(Handler(Options{Processor: runningProcessor(t, "+ a b"), Token: "sesame", Metrics: http.NotFoundHandler()}))
	defer holder.Close()
	p := peer{newPeerClient(), "sesame", stream.ElsewhereError{Holder: holder.URL}}
	if answer, err := p.Adjacent(t.Context(), "a", "b"); err != nil || !answer.Adjacent {
		t.Errorf("got %+v and %v", answer, err)
	}
	p.token = "other"
	_, err := p.Adjacent(t.Context(), "a", "b")
	got := httptest.NewRecorder()
	if writeError(got, err); got.Code != http.StatusServiceUnavailable || got.Header().Get("Retry-After") == "" || !strings.Contains(got.Body.String(), "same token") {
		t.Errorf("got %d %s", got.Code, got.Body)
	}
}
