package pipeline

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// queryClients each keep one request in flight.
const queryClients = 64

// queried is a steady stream, and the queries a second that were answered beside it.
type queried struct {
	steadyRun
	queries float64
}

// Queries asks flat out for one random vertex's colours at a time, beside the steady stream.
func (b *Bench) Queries(ctx context.Context) error {
	inserts := distinctInserts(2 * b.steadyEvents(b.Rate))
	runs, err := versus.Alternate(b.Builds, b.Rounds, func(build versus.Build) (queried, error) {
		return serve(ctx, b, build, func(ctx context.Context, s *testbed.Service) (queried, error) {
			return queryBeside(ctx, s, inserts, b.Rate)
		}, b.profileFlags(build)...)
	})
	if err != nil {
		return err
	}
	b.Table.Row(fmt.Sprintf("Colour queries a second, from %d clients", queryClients), runs.Of(func(q queried) float64 { return q.queries }), 0, versus.Target{AtLeast: 1})
	b.Table.Row("Send to visible beside them, p99, ms", runs.Of(queried.p99), 1, versus.Target{AtMost: 0.6})
	b.Table.Row("Transactions a second beside them", runs.Of(queried.transactionRate), 0, versus.Target{})
	return nil
}

// queryBeside sends half of the inserts beforehand, so that most vertices exist.
func queryBeside(ctx context.Context, s *testbed.Service, inserts []record, rate int) (queried, error) {
	p, err := newProbe(s)
	if err != nil {
		return queried{}, err
	}
	defer p.close()
	half := len(inserts) / 2
	if _, err := p.trace(ctx, inserts[:half], 10*rate); err != nil {
		return queried{}, err
	}
	load := queryLoad{address: s.Address, vertices: verticesFor(len(inserts))}
	stop, began := load.start(), time.Now()
	run, err := p.trace(ctx, inserts[half:], rate)
	queries := float64(load.answered.Load()) / time.Since(began).Seconds()
	return queried{run, queries}, errors.Join(err, stop())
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
