//go:build unix

package integration

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"coppice/integration/harness"
)

// A broker that loses power comes back without the end of its log, and in a new leader epoch.
func TestALogThatLosesItsEndAndRegrows(t *testing.T) {
	if !harness.Real() {
		t.Skip("needs Apache Kafka's files")
	}
	t.Parallel()
	data := t.TempDir()
	broker := harness.StartKafka(t, "log.dirs="+data)
	d := onBrokers(t, broker.Address)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ b c")...)
	segment := filepath.Join(data, d.Inputs[0]+"-0", "00000000000000000000.log")
	flushed, err := os.Stat(segment)
	harness.Must(t, err)
	d.Send(text("+ lost 1", "+ lost 2")...)
	d.Drain()

	broker.Kill()
	harness.Must(t, os.Truncate(segment, flushed.Size()))
	broker.Start(t)
	broker.AwaitStart()
	d.SendWith(nil, text("+ new 1", "+ new 2", "+ new 3")...)
	contains(t, d.Start("--until-end").Expect(1).Stderr(), "read up to offset 4 and then truncated to offset 2", "--skip-gaps")
	login{}.with("--skip-gaps").works(t, d, 7)
}

func TestKeylessRejectsInACompactedTopic(t *testing.T) {
	if !harness.Real() {
		t.Skip("only Apache Kafka demands keys")
	}
	t.Parallel()
	d := withTriangle(t)
	d.CreateTopic(d.Topic("rejects"), 1, map[string]string{"cleanup.policy": "compact"})
	d.Send(kgo.StringRecord("bad"), kgo.StringRecord("worse"))
	login{}.works(t, d, 3)
	rejects := d.Read(d.Topic("rejects"), 0)
	equal(t, "rejects", len(rejects), 2)
	equal(t, "the last one's key", string(rejects[1].Key), d.Inputs[0]+"/0@4")
	harness.Run(t, "processor", "verify", "--name", d.Name, "--brokers", d.Brokers[0], "--redis", d.RedisURL).Expect(0)
}
