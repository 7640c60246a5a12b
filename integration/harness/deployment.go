package harness

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
)

// Deployment is one test's name, topics, Redis keys and state folder.
type Deployment struct {
	Servers
	Name       string
	StateDir   string
	Inputs     []string // the topics that its processors read; at first NAME.events
	Slack      int      // at first 1; for processors started without --engine
	Shards     int      // at first 1
	SplitGraph bool     // for --split graph
	Env        []string // further variables of its processors, as NAME=value

	Admin *kadm.Client
	Redis *redis.Client

	t     *testing.T
	kafka *kgo.Client
	// via is where its processors find the servers.
	via Servers
	// sightings holds each state of Redis that WatchRedis has seen, by shard.
	sightings    [][]audit.Redis
	stopWatching func()
}

// New returns a deployment on the shared servers. Its topics and keys are
// removed when the test ends.
func New(t *testing.T) *Deployment {
	t.Helper()
	d := NewOn(t, shared)
	t.Cleanup(d.remove)
	return d
}

// Shared returns the servers that tests share.
func Shared() Servers { return shared }

// NewOn returns a deployment on servers that the test starts itself.
func NewOn(t *testing.T, servers Servers) *Deployment {
	t.Helper()
	d := &Deployment{Servers: servers, Name: "test-" + strings.ToLower(rand.Text()[:10]), StateDir: t.TempDir(), Slack: 1, Shards: 1, t: t, via: servers}
	d.Inputs = []string{d.Topic("events")}
	d.kafka = d.client()
	t.Cleanup(d.kafka.Close)
	d.Admin = kadm.NewClient(d.kafka)
	options, err := redis.ParseURL(servers.RedisURL)
	Must(t, err)
	d.Redis = redis.NewClient(options)
	t.Cleanup(func() { d.Redis.Close() })
	return d
}

// Topic returns NAME.suffix.
func (d *Deployment) Topic(suffix string) string { return d.Name + "." + suffix }

// Key returns {NAME}:suffix.
func (d *Deployment) Key(suffix string) string { return "{" + d.Name + "}:" + suffix }

// Start starts `processor run`, with any further flags.
func (d *Deployment) Start(flags ...string) *Process {
	d.t.Helper()
	args := []string{
		"processor", "run", "--name", d.Name, "--brokers", strings.Join(d.via.Brokers, ","), "--redis", d.via.RedisURL,
		"--state-dir", d.StateDir, "--http", "127.0.0.1:0", "--shards", strconv.Itoa(d.Shards), "--session-timeout", "2s",
	}
	if !slices.Contains(flags, "--engine") {
		args = append(args, "--slack", strconv.Itoa(d.Slack))
	}
	if d.SplitGraph {
		args = append(args, "--split", "graph")
	}
	for _, topic := range d.Inputs {
		args = append(args, "--input", topic)
	}
	return Command{Args: append(args, flags...), Env: d.Env}.Start(d.t)
}

// StartAnother starts a processor with a state folder of its own.
func (d *Deployment) StartAnother(flags ...string) *Process {
	d.t.Helper()
	return d.Start(append(flags, "--state-dir", d.t.TempDir())...)
}

// Drain runs a processor to the end of the input.
func (d *Deployment) Drain(flags ...string) *Process {
	d.t.Helper()
	return d.Start(append(flags, "--until-end")...).Expect(0)
}

// Producer starts `producer`, aimed at this deployment.
func (d *Deployment) Producer(args ...string) *Process {
	d.t.Helper()
	target := []string{"--name", d.Name, "--brokers", strings.Join(d.Brokers, ",")}
	return Command{Args: slices.Concat([]string{"producer"}, args, target)}.Start(d.t)
}

// Audit waits until all the input has been published and mirrored, then checks
// every promise at every epoch since the first.
func (d *Deployment) Audit() *audit.Auditor {
	d.t.Helper()
	return d.AuditShard(0)
}

// AuditShard is Audit for one of several shards.
func (d *Deployment) AuditShard(shard int) *audit.Auditor {
	d.t.Helper()
	found, partition := audit.Deployment{Shard: shard, Input: d.ReadInput()}, int32(shard)
	auditor := audit.New(d.Slack)
	if d.SplitGraph {
		auditor.Split = audit.Split{Shard: shard, Shards: d.Shards}
	} else {
		maps.DeleteFunc(found.Input, func(p audit.Partition, _ []audit.Record) bool { return p.Index%d.Shards != shard })
	}
	Eventually(d.t, func() error {
		found.Epochs, found.Redis = d.Read(d.Topic("epochs"), partition), d.readRedis(shard)
		return atRest(found)
	})
	found.Orientation = d.Read(d.Topic("orientation"), partition)
	found.Colours = d.Read(d.Topic("colours"), partition)
	found.Rejects = d.Read(d.Topic("rejects"), partition)
	if d.stopWatching != nil {
		d.stopWatching()
		found.Sightings = d.sightings[shard]
	}
	Must(d.t, auditor.CheckDeployment(found))
	return auditor
}

// AuditSplit audits every shard of a split graph, and puts them together.
func (d *Deployment) AuditSplit() audit.Whole {
	d.t.Helper()
	var shards []*audit.Auditor
	for shard := range d.Shards {
		shards = append(shards, d.AuditShard(shard))
	}
	whole, err := audit.Join(shards)
	Must(d.t, err)
	return whole
}

// WatchRedis reads Redis again and again until the audit, which then checks that every state seen
// was exactly that of the epoch that it named.
func (d *Deployment) WatchRedis(interval time.Duration) {
	ctx, cancel := context.WithCancel(d.t.Context())
	var watcher sync.WaitGroup
	d.sightings = make([][]audit.Redis, d.Shards)
	for shard := range d.Shards {
		watcher.Go(func() {
			var last audit.Redis
			for ; ctx.Err() == nil; time.Sleep(interval) {
				if seen, err := d.tryReadRedis(ctx, shard); err == nil && !reflect.DeepEqual(seen, last) {
					d.sightings[shard], last = append(d.sightings[shard], seen), seen
				}
			}
		})
	}
	d.stopWatching = func() {
		cancel()
		watcher.Wait()
	}
	d.t.Cleanup(d.stopWatching)
}

// atRest returns nil if the newest summary covers the input and Redis is at its epoch.
func atRest(found audit.Deployment) error {
	if len(found.Epochs) == 0 {
		return errors.New("no epoch has been published")
	}
	var last audit.Summary
	if err := json.Unmarshal(found.Epochs[len(found.Epochs)-1].Value, &last); err != nil {
		return err
	}
	for p, records := range found.Input {
		if next := last.Input[p.Topic][p.Index]; len(records) > 0 && next <= records[len(records)-1].Offset {
			return fmt.Errorf("%v is processed only up to offset %d", p, next)
		}
	}
	if found.Redis.Epoch != strconv.Itoa(last.Epoch) {
		return fmt.Errorf("the epoch is %d in Kafka and %q in Redis", last.Epoch, found.Redis.Epoch)
	}
	return nil
}

// ReadRedis reads the three keys in one transaction.
func (d *Deployment) ReadRedis() audit.Redis {
	d.t.Helper()
	return d.readRedis(0)
}

func (d *Deployment) readRedis(shard int) audit.Redis {
	d.t.Helper()
	seen, err := d.tryReadRedis(d.t.Context(), shard)
	Must(d.t, err)
	return seen
}

func (d *Deployment) tryReadRedis(ctx context.Context, shard int) (audit.Redis, error) {
	suffix, tx := "", d.Redis.TxPipeline()
	if d.Shards > 1 {
		suffix = ":" + strconv.Itoa(shard)
	}
	colours, implicit := tx.HGetAll(ctx, d.Key("colours"+suffix)), tx.HGetAll(ctx, d.Key("implicit"+suffix))
	epoch := tx.Get(ctx, d.Key("epoch"+suffix))
	if _, err := tx.Exec(ctx); err != nil && !errors.Is(err, redis.Nil) {
		return audit.Redis{}, err
	}
	return audit.Redis{Epoch: epoch.Val(), Colours: colours.Val(), Implicit: implicit.Val()}, nil
}

// FlushRedis removes the deployment's keys in one step.
func (d *Deployment) FlushRedis() {
	d.t.Helper()
	Must(d.t, d.Redis.Del(d.t.Context(), d.Key("colours"), d.Key("implicit"), d.Key("epoch"), d.Key("owner"), d.Key("staging"), d.Key("lease")).Err())
}

// remove tidies servers that outlive the tests.
func (d *Deployment) remove() {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	topics := []string{d.Topic("orientation"), d.Topic("colours"), d.Topic("epochs"), d.Topic("rejects"), d.Topic("groups")}
	_, err := d.Admin.DeleteTopics(ctx, append(topics, d.Inputs...)...)
	Must(d.t, err)
	keys, err := d.Redis.Keys(ctx, d.Key("*")).Result()
	Must(d.t, err)
	if len(keys) > 0 {
		Must(d.t, d.Redis.Del(ctx, keys...).Err())
	}
}
