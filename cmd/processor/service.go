package main

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"coppice/internal/api"
	"coppice/internal/cache"
	"coppice/internal/kafka"
	"coppice/internal/stream"
	"coppice/internal/telemetry"
)

// retryLogInterval is the least time between two warnings that Kafka is being retried.
const retryLogInterval = 10 * time.Second

// service is a processor with its metrics and HTTP server: what run and demo have in common.
type service struct {
	processor *stream.Processor
	log       *slog.Logger
	metrics   *telemetry.Metrics
	server    *http.Server
	untilEnd  bool
	// retryLogged is when a retry was last logged, in Unix nanoseconds.
	retryLogged atomic.Int64
}

// startService serves HTTP at once, alive but not ready until run has recovered its shards.
func startService(config stream.Config, at endpoint) (*service, error) {
	metrics, err := telemetry.New()
	if err != nil {
		return nil, err
	}
	config.OnEpoch, config.Address = metrics.Epoch, at.advertised
	s := &service{processor: stream.NewProcessor(config), log: config.Log, metrics: metrics, untilEnd: config.UntilEnd}
	if err := metrics.Watch(s.processor.Statuses); err != nil {
		return nil, err
	}
	s.server = &http.Server{
		Handler:      api.Handler(api.Options{Processor: s.processor, Metrics: metrics.Handler, Token: at.token, LoopbackOnly: at.loopback}),
		ReadTimeout:  10 * time.Second,
		WriteTimeout: 30 * time.Second,
		IdleTimeout:  2 * time.Minute,
		ErrorLog:     slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := s.server.Serve(at); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("no longer serving HTTP", "why", err)
		}
	}()
	s.log.Info("listening", "url", at.url())
	return s, nil
}

// run runs the processor until ctx ends.
func (s *service) run(ctx context.Context, brokers kafka.Config, redis *cache.Client) error {
	brokers.OnRetry = s.noteRetry
	client, err := kafka.Dial(ctx, brokers)
	if ctx.Err() != nil && err != nil && !s.untilEnd {
		return nil // stopped before there was anything to finish
	}
	if err != nil {
		return err
	}
	defer client.Close()
	return s.processor.Run(ctx, client, redis)
}

func (s *service) noteRetry(op string, err error) {
	s.metrics.Retry()
	last, now := s.retryLogged.Load(), time.Now().UnixNano()
	if time.Duration(now-last) >= retryLogInterval && s.retryLogged.CompareAndSwap(last, now) {
		s.log.Warn("retrying a request to Kafka", "request", op, "why", err)
	}
}

// close gives the requests in progress a moment to finish.
func (s *service) close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close()
	}
}
