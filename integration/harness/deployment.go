package harness

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/audit"
)

// Deployment is one test's name, topics, Redis keys and state folder.
type Deployment struct {
	Servers
	Name     string
	StateDir string
	Inputs   []string // the topics that its processors read; at first NAME.events
	Slack    int      // at first 1; for processors started without --engine

	Admin *kadm.Client
	Redis *redis.Client

	t     *testing.T
	kafka *kgo.Client
}

// New returns a deployment on the shared servers. Its topics and keys are
// removed when the test ends.
func New(t *testing.T) *Deployment {
	t.Helper()
	d := NewOn(t, shared)
	t.Cleanup(d.remove)
	return d
}

// NewOn returns a deployment on servers that the test starts itself.
func NewOn(t *testing.T, servers Servers) *Deployment {
	t.Helper()
	d := &Deployment{Servers: servers, Name: "test-" + strings.ToLower(rand.Text()[:10]), StateDir: t.TempDir(), Slack: 1, t: t}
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
		"processor", "run", "--name", d.Name, "--brokers", strings.Join(d.Brokers, ","), "--redis", d.RedisURL,
		"--state-dir", d.StateDir, "--http", "127.0.0.1:0",
	}
	if !slices.Contains(flags, "--engine") {
		args = append(args, "--slack", strconv.Itoa(d.Slack))
	}
	for _, topic := range d.Inputs {
		args = append(args, "--input", topic)
	}
	return Command{Args: append(args, flags...)}.Start(d.t)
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
	found := audit.Deployment{Input: d.ReadInput()}
	Eventually(d.t, func() error {
		found.Epochs, found.Redis = d.Read(d.Topic("epochs"), 0), d.ReadRedis()
		return atRest(found)
	})
	found.Orientation = d.Read(d.Topic("orientation"), 0)
	found.Colours = d.Read(d.Topic("colours"), 0)
	found.Rejects = d.Read(d.Topic("rejects"), 0)
	auditor := audit.New(d.Slack)
	Must(d.t, auditor.CheckDeployment(found))
	return auditor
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
	ctx, tx := d.t.Context(), d.Redis.TxPipeline()
	colours, implicit := tx.HGetAll(ctx, d.Key("colours")), tx.HGetAll(ctx, d.Key("implicit"))
	epoch := tx.Get(ctx, d.Key("epoch"))
	if _, err := tx.Exec(ctx); !errors.Is(err, redis.Nil) {
		Must(d.t, err)
	}
	return audit.Redis{Epoch: epoch.Val(), Colours: colours.Val(), Implicit: implicit.Val()}
}

// remove tidies servers that outlive the tests.
func (d *Deployment) remove() {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	topics := []string{d.Topic("orientation"), d.Topic("colours"), d.Topic("epochs"), d.Topic("rejects")}
	_, err := d.Admin.DeleteTopics(ctx, append(topics, d.Inputs...)...)
	Must(d.t, err)
	keys, err := d.Redis.Keys(ctx, d.Key("*")).Result()
	Must(d.t, err)
	if len(keys) > 0 {
		Must(d.t, d.Redis.Del(ctx, keys...).Err())
	}
}
