// Package testbed runs built binaries on real servers, and sees them only as a user does:
// through Kafka, Redis and HTTP, with clients that are not ours.
package testbed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
)

// tidyTimeout bounds a process's stop, and the removal of what it left on the servers.
const tidyTimeout = 30 * time.Second

// Testbed is the servers in COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS.
type Testbed struct {
	Admin *kadm.Client
	Redis *redis.Client

	brokers, redisURL string
	log               io.Writer
}

// Open returns a testbed whose processes write their logs to log.
func Open(log io.Writer) (*Testbed, error) {
	b := &Testbed{brokers: os.Getenv("COPPICE_TEST_BROKERS"), redisURL: os.Getenv("COPPICE_TEST_REDIS"), log: log}
	if b.brokers == "" || b.redisURL == "" {
		return nil, cli.Usagef("set COPPICE_TEST_BROKERS and COPPICE_TEST_REDIS, as scripts/servers.sh does")
	}
	options, err := redis.ParseURL(b.redisURL)
	if err != nil {
		return nil, cli.Usagef("COPPICE_TEST_REDIS is not a Redis URL")
	}
	client, err := b.Client()
	if err != nil {
		return nil, err
	}
	b.Admin, b.Redis = kadm.NewClient(client), redis.NewClient(options)
	return b, nil
}

// Close drops the connections.
func (b *Testbed) Close() {
	b.Admin.Close()
	_ = b.Redis.Close()
}

// Client returns a Kafka client that reads committed records, writes uncompressed ones, and waits
// for topics to be created.
func (b *Testbed) Client(options ...kgo.Opt) (*kgo.Client, error) {
	return kgo.NewClient(append(options, kgo.SeedBrokers(strings.Split(b.brokers, ",")...),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.ProducerBatchCompression(kgo.NoCompression()),
		kgo.MetadataMinAge(100*time.Millisecond), kgo.UnknownTopicRetries(-1))...)
}

// Offsets returns the number of offsets in some topics, markers included.
func (b *Testbed) Offsets(ctx context.Context, topics ...string) (total int64, err error) {
	ends, err := b.Admin.ListEndOffsets(ctx, topics...)
	if err != nil {
		return 0, err
	}
	ends.Each(func(end kadm.ListedOffset) { total += end.Offset })
	return total, ends.Error()
}

// Deployment is a fresh name on the servers, for one build.
type Deployment struct {
	*Testbed
	build versus.Build
	name  string
}

// Deploy returns a deployment that the caller must Remove.
func (b *Testbed) Deploy(build versus.Build) Deployment {
	return Deployment{b, build, "benchmark-" + rand.Text()}
}

// Topic returns NAME.suffix.
func (d Deployment) Topic(suffix string) string { return d.name + "." + suffix }

// Key returns {NAME}:suffix.
func (d Deployment) Key(suffix string) string { return "{" + d.name + "}:" + suffix }

// OutputTopics lists the topics that a processor writes.
func (d Deployment) OutputTopics() []string {
	return []string{d.Topic("orientation"), d.Topic("colours"), d.Topic("rejects"), d.Topic("epochs")}
}

func (d Deployment) stateDir() string { return filepath.Join(os.TempDir(), d.name) }

// Remove deletes the deployment's topics, keys and checkpoints, even after ctx has ended.
func (d Deployment) Remove(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyTimeout)
	defer cancel()
	topics, err := d.Admin.DeleteTopics(ctx, append(d.OutputTopics(), d.Topic("events"), d.Topic("groups"))...)
	for _, topic := range topics {
		if !errors.Is(topic.Err, kerr.UnknownTopicOrPartition) {
			err = errors.Join(err, topic.Err)
		}
	}
	keys, listing := d.Redis.Keys(ctx, d.Key("*")).Result()
	if len(keys) > 0 {
		err = errors.Join(err, d.Redis.Del(ctx, keys...).Err())
	}
	if err := errors.Join(err, listing, os.RemoveAll(d.stateDir())); err != nil {
		fmt.Fprintf(d.log, "Could not remove all of %s: %v\n", d.name, err)
	}
}
