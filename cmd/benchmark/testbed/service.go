package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

const (
	pollInterval = 10 * time.Millisecond
	// keptConnections is enough that no client of Get has to dial again.
	keptConnections = 64
)

// Service is a running processor.
type Service struct {
	Deployment
	PID     int
	Address string
	// StartUp is the time from its start until it first answered a query of the graph.
	StartUp time.Duration

	http *http.Client
}

// Summary is the part of a processor's summary that the benchmarks read.
type Summary struct{ Epoch, Events, Rejected int64 }

// Serve starts a processor, calls use once it answers queries, and stops it. If it exits early,
// use's context ends.
func (d Deployment) Serve(ctx context.Context, use func(context.Context, *Service) error, flags ...string) error {
	address, err := freeAddress()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd, began := d.processorRun(ctx, address, flags...), time.Now()
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan error)
	go func() {
		err := cmd.Wait()
		stop()
		exited <- err
	}()
	s := &Service{Deployment: d, PID: cmd.Process.Pid, Address: address}
	s.http = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: keptConnections}}
	if err = Await(ctx, func() (bool, error) { return s.Get(ctx, "/v1/adjacent?u=0&v=1", new(any)) == nil, nil }); err == nil {
		s.StartUp = time.Since(began)
		err = use(ctx, s)
	}
	s.http.CloseIdleConnections()
	stop()
	if exit := <-exited; exit != nil && !errors.Is(exit, context.Canceled) {
		return fmt.Errorf("%s: %w", cmd.Path, exit)
	}
	return err
}

// Get decodes the answer to a query.
func (s *Service) Get(ctx context.Context, path string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+s.Address+path, nil)
	if err != nil {
		return err
	}
	response, err := s.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("a query was answered with %s: %s", response.Status, body)
	}
	return json.Unmarshal(body, into)
}

// Summary returns that of the last committed epoch.
func (s *Service) Summary(ctx context.Context) (summary Summary, err error) {
	err = s.Get(ctx, "/v1/summary", &summary)
	return summary, err
}

// AwaitEvents waits until so many events in all are published, and are in Redis.
func (s *Service) AwaitEvents(ctx context.Context, events int) error {
	return Await(ctx, func() (bool, error) {
		summary, err := s.Summary(ctx)
		if err != nil || summary.Events < int64(events) {
			return false, err
		}
		mirrored, _ := s.Redis.Get(ctx, s.Key("epoch")).Int64() // absent before the first epoch
		return mirrored >= summary.Epoch, nil
	})
}

// Await polls until a condition holds or fails.
func Await(ctx context.Context, condition func() (bool, error)) error {
	for {
		if holds, err := condition(); holds || err != nil {
			return err
		}
		if err := Sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
}

// Sleep waits for a time, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
