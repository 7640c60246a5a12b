package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// queryClients each keep one request in flight.
const queryClients = 64

// measureQueries asks for one random vertex's colours at a time, while the stream runs at its steady rate.
func (f *pipelineFlags) measureQueries(ctx context.Context, bed *testbed, table pipelineTable) error {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	address := port.Addr().String()
	if err := port.Close(); err != nil {
		return err
	}
	d := bed.deploy()
	defer d.remove(ctx)
	n := max(1, int(f.steady.Seconds()*float64(f.rate)))
	inserts := distinctInserts(2 * n)
	return d.serve(ctx, func(ctx context.Context, _ int) error {
		probe, err := d.probe(ctx)
		if err != nil {
			return err
		}
		defer probe.close()
		if _, err := probe.trace(ctx, inserts[:n], 10*f.rate); err != nil { // so that most vertices exist
			return err
		}
		load := queryLoad{url: "http://" + address + "/v1/colours?v=", vertices: verticesFor(len(inserts))}
		stop, began := load.start(ctx), time.Now()
		latencies, err := probe.trace(ctx, inserts[n:], f.rate)
		answered, took := load.answered.Load(), time.Since(began)
		if err := errors.Join(err, stop()); err != nil {
			return err
		}
		slices.Sort(latencies)
		table.row("`/v1/colours`, one vertex", fmt.Sprintf("%.0f queries/s", float64(answered)/took.Seconds()),
			"%d clients, beside %.0f inserts a second whose p99 was %.0f ms", queryClients, float64(n)/took.Seconds(), 1000*latencies[n*99/100].Seconds())
		return nil
	}, "--http", address)
}

type queryLoad struct {
	url      string
	vertices int
	answered atomic.Int64
}

func (l *queryLoad) start(ctx context.Context) (stop func() error) {
	transport := &http.Transport{MaxIdleConnsPerHost: queryClients, DisableCompression: true}
	var clients errgroup.Group
	var stopped atomic.Bool
	for range queryClients {
		clients.Go(func() (err error) {
			for err == nil && !stopped.Load() {
				err = l.ask(ctx, transport)
			}
			return err
		})
	}
	return func() error {
		defer transport.CloseIdleConnections()
		stopped.Store(true)
		return clients.Wait()
	}
}

func (l *queryLoad) ask(ctx context.Context, transport *http.Transport) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, l.url+strconv.Itoa(rand.IntN(l.vertices)), nil)
	if err != nil {
		return err
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", request.URL, response.Status)
	}
	l.answered.Add(1)
	_, err = io.Copy(io.Discard, response.Body)
	return err
}
