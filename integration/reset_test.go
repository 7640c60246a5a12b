//go:build unix

package integration

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/harness"
)

func resetOf(t *testing.T, d *harness.Deployment, flags ...string) *harness.Process {
	return harness.Command{Args: append([]string{
		"processor", "reset", "--name", d.Name, "--brokers", strings.Join(d.Brokers, ","), "--redis", d.RedisURL, "--state-dir", d.StateDir,
	}, flags...)}.Start(t)
}

func checkpointsIn(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "shard-*", "*.checkpoint"))
	harness.Must(t, err)
	return paths
}

func TestResetListsAndThenRemovesAllButTheInput(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.Shards = 2
	d.CreateInputs(2)
	sendTo(d, 0, "+ a b")
	sendTo(d, 1, "+ c d", "+ d e")
	d.Drain()
	made := append(checkpointsIn(t, d.StateDir), d.Topic("orientation"), d.Topic("colours"), d.Topic("epochs"), d.Topic("rejects"),
		"group       "+d.Name, d.Key("colours:0"), d.Key("epoch:1"), d.Key("owner:1"))

	contains(t, resetOf(t, d, "--yes", "--name", d.Name+"-other").Expect(0).Stdout(), "nothing of")
	contains(t, resetOf(t, d, "--yes", "--input", d.Topic("rejects")).Expect(1).Stderr(), "nothing is removed")
	contains(t, resetOf(t, d).Expect(0).Stdout(), append(made, "--yes")...)
	contains(t, resetOf(t, d, "--yes").Expect(0).Stdout(), made...)
	contains(t, resetOf(t, d, "--yes").Expect(0).Stdout(), "nothing of")
	equal(t, "keys", len(d.Redis.Keys(t.Context(), d.Key("*")).Val()), 0)
	equal(t, "checkpoints", len(checkpointsIn(t, d.StateDir)), 0)

	d.Shards = 1 // which only a new deployment may change
	equal(t, "warnings", strings.Count(d.Drain().Stderr(), "WARN"), 0)
	wantVerifiedEdges(t, d, 3)
}

func TestResetNamesAMissingRightAndCanBeRunAgain(t *testing.T) {
	t.Parallel()
	d, fake := onFake(t)
	d.Drain("--start", "latest")
	fake.ControlKey(kmsg.DeleteTopics.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.DeleteTopicsResponse)
		response.Topics = []kmsg.DeleteTopicsResponseTopic{{Topic: new(d.Topic("epochs")), ErrorCode: kerr.TopicAuthorizationFailed.Code}}
		return response, nil, true
	})
	contains(t, resetOf(t, d, "--yes").Expect(1).Stderr(), "Delete on the topic", d.Topic("epochs"))
	contains(t, resetOf(t, d, "--yes").Expect(0).Stdout(), d.Topic("epochs"), d.Key("epoch"))
}

func TestResetRefusesWhileAProcessorRuns(t *testing.T) {
	t.Parallel()
	d := withTriangle(t)
	d.Start().AwaitEvents(3)
	contains(t, resetOf(t, d, "--yes").Expect(1).Stderr(), "is running", d.StateDir)
	contains(t, resetOf(t, d, "--yes", "--state-dir", t.TempDir()).Expect(1).Stderr(), "is running", "consumer group")
	d.Audit()
}

func TestResetLeavesALiveNamesakesKeys(t *testing.T) {
	t.Parallel()
	d := withTriangle(t)
	other := namesakeOf(t, d)
	other.Drain()
	d.FlushRedis() // or its epoch would pass for the next one's
	first := d.Start()
	d.Audit()
	p := resetOf(t, other, "--yes").Expect(0)
	contains(t, p.Stdout(), other.Topic("epochs"))
	contains(t, p.Stderr(), "left alone: the Redis keys")
	equal(t, "vertices in Redis", len(d.ReadRedis().Colours), 3)
	awaitMetric(first, "coppice_redis_retries_total 0")
}

func TestResetOfAnEmbeddedKafka(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(shards string) *harness.Process {
		return harness.Command{Args: []string{
			"processor", "run", "--embedded", "--brokers", "127.0.0.1:0", "--redis", "redis://127.0.0.1:0", "--http", "127.0.0.1:0",
			"--state-dir", dir, "--until-end", "--shards", shards,
		}}.Start(t)
	}
	reset := harness.Command{Args: []string{"processor", "reset", "--embedded", "--state-dir", dir, "--yes"}}
	contains(t, reset.Start(t).Expect(1).Stderr(), "no embedded Kafka")
	run("1").Expect(0)
	run("2").Expect(1)
	contains(t, reset.Start(t).Expect(0).Stdout(), "coppice.epochs")
	run("2").Expect(0)
}
