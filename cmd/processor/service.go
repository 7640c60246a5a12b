package main

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel"

	"coppice/internal/api"
	"coppice/internal/cache"
	"coppice/internal/cli"
	"coppice/internal/kafka"
	"coppice/internal/stream"
	"coppice/internal/telemetry"
)

// The least times between two warnings that Kafka is being retried, and that telemetry is lost.
const (
	retryLogInterval  = 10 * time.Second
	exportLogInterval = 5 * time.Minute
)

// service is a processor with its metrics and HTTP server: what run and demo have in common.
type service struct {
	processor *stream.Processor
	log       *slog.Logger
	telemetry *telemetry.Telemetry
	server    *http.Server
	untilEnd  bool
	retries   throttle
}

// throttle lets one warning through now and then.
type throttle struct{ last atomic.Int64 }

func (t *throttle) allows(interval time.Duration) bool {
	last, now := t.last.Load(), time.Now().UnixNano()
	return time.Duration(now-last) >= interval && t.last.CompareAndSwap(last, now)
}

// startService serves HTTP at once, alive but not ready until run has recovered its shards.
// onWatch, if set, is called whenever the live page asks for news.
func startService(ctx context.Context, config stream.Config, at endpoint, onWatch func()) (*service, error) {
	var exports throttle
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) {
		if exports.allows(exportLogInterval) {
			config.Log.Warn("cannot send telemetry", "why", err)
		}
	}))
	config.Address = at.advertised
	measured, err := telemetry.New(ctx, &config, cli.Version())
	if err != nil {
		return nil, cli.Usagef("%w", err)
	}
	s := &service{processor: stream.NewProcessor(config), log: config.Log, telemetry: measured, untilEnd: config.UntilEnd}
	if err := measured.Watch(s.processor.Statuses); err != nil {
		return nil, err
	}
	s.server = &http.Server{
		Handler: api.Handler(api.Options{
			Processor: s.processor, Metrics: measured.Handler, Token: at.token, LoopbackOnly: at.loopback, OnWatch: onWatch,
		}),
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
	s.telemetry.Retry()
	if s.retries.allows(retryLogInterval) {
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
	if err := s.telemetry.Close(); err != nil {
		otel.Handle(err)
	}
}
