package client_test

import (
	"context"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"

	"coppice/client"
	"coppice/internal/api"
	"coppice/internal/cache"
	"coppice/internal/embedded"
	"coppice/internal/kafka"
	"coppice/internal/stream"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// startDeployment runs Kafka, Redis and a processor in this process.
func startDeployment() (config client.Config, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	servers := must(embedded.Start(embedded.Config{}))
	brokers := must(kafka.Dial(ctx, kafka.Config{Brokers: servers.Brokers}))
	redis := must(cache.Connect(cache.Config{URL: servers.RedisURL}))
	settings := stream.Defaults("coppice")
	settings.Log, settings.StateDir = slog.New(slog.DiscardHandler), must(os.MkdirTemp("", "coppice-example-"))
	processor := stream.NewProcessor(settings)
	routes := httptest.NewServer(api.Handler(api.Options{Processor: processor, Metrics: http.NotFoundHandler()}))
	var running sync.WaitGroup
	running.Go(func() { must(0, processor.Run(ctx, brokers, redis)) })
	return client.Config{Brokers: servers.Brokers, Redis: servers.RedisURL, HTTP: routes.URL}, func() {
		cancel()
		running.Wait()
		routes.Close()
		redis.Close()
		brokers.Close()
		servers.Close()
		must(0, os.RemoveAll(settings.StateDir))
	}
}

// connect returns a client of a new deployment.
func connect() (c *client.Client, stop func()) {
	config, stopDeployment := startDeployment()
	c = must(client.Dial(context.Background(), config))
	return c, func() {
		c.Close()
		stopDeployment()
	}
}
