package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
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
		load := queryLoad{address: address, vertices: verticesFor(len(inserts))}
		stop, began := load.start(), time.Now()
		latencies, err := probe.trace(ctx, inserts[n:], f.rate)
		answered, took := load.answered.Load(), time.Since(began)
		if err := errors.Join(err, stop()); err != nil {
			return err
		}
		slices.Sort(latencies)
		table.row("`/v1/colours`, one vertex", fmt.Sprintf("%.0f queries/s", float64(answered)/took.Seconds()),
			"%d clients, beside %.0f inserts a second whose p99 was %.0f ms", queryClients, float64(n)/took.Seconds(), 1000*latencies[n*99/100].Seconds())
		return nil
	}, "--http", address, "--cpu-profile", f.profile)
}

// queryLoad writes its requests to bare connections: an http.Client would take as much of the
// machine as the server does.
type queryLoad struct {
	address  string
	vertices int
	answered atomic.Int64
	stopped  atomic.Bool
}

func (l *queryLoad) start() (stop func() error) {
	var clients errgroup.Group
	for range queryClients {
		clients.Go(l.ask)
	}
	return func() error {
		l.stopped.Store(true)
		return clients.Wait()
	}
}

func (l *queryLoad) ask() error {
	conn, err := net.Dial("tcp", l.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	responses := bufio.NewReader(conn)
	for !l.stopped.Load() {
		if _, err := fmt.Fprintf(conn, "GET /v1/colours?v=%d HTTP/1.1\r\nHost: localhost\r\n\r\n", rand.IntN(l.vertices)); err != nil {
			return err
		}
		if err := skipResponse(responses); err != nil {
			return err
		}
		l.answered.Add(1)
	}
	return nil
}

// skipResponse reads a success whose body is one line of JSON.
func skipResponse(r *bufio.Reader) error {
	line, err := r.ReadSlice('\n')
	if err == nil && !bytes.HasPrefix(line, []byte("HTTP/1.1 200 ")) {
		return fmt.Errorf("a query was answered with %q", line)
	}
	for err == nil && line[0] != '{' {
		line, err = r.ReadSlice('\n')
	}
	return err
}
