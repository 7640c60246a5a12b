//go:build unix

package integration

import (
	"flag"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"coppice/integration/harness"
)

var clusterKills = flag.Int("cluster.kills", 0, "how many processors TestThreeBrokersUnderLoad kills; it is skipped at 0")

// Each round leaves the processor a backlog, and kills it somewhere within. Now and then a broker
// is killed in the middle of one, and its partitions are led by it again once it has caught up.
func TestThreeBrokersUnderLoad(t *testing.T) {
	if *clusterKills == 0 || !harness.Real() {
		t.Skip("needs make soak-cluster")
	}
	const perRound, roundsPerBroker = 60, 100
	brokers := harness.StartCluster(t)
	d := onBrokers(t, brokers[0].Address, brokers[1].Address, brokers[2].Address)
	d.CreateInputs(3)
	d.WatchRedis(100 * time.Millisecond)
	f, random := &feeder{d: d, rest: churn(*soakSeed, perRound**clusterKills)}, rand.New(rand.NewPCG(*soakSeed, 0))
	flags := []string{"--batch", "10", "--checkpoint-interval", "50ms", "--session-timeout", "8s"}
	began, killedBrokers := time.Now(), 0
	for round := range *clusterKills {
		p := d.Start(flags...)
		before := f.sent
		f.send(perRound)
		if round%roundsPerBroker == roundsPerBroker/2 {
			awaitReplicas(t, d, 3)
			p.AwaitEvents(before + 1)
			broker := brokers[killedBrokers%len(brokers)]
			broker.Kill()
			p.AwaitEvents(f.sent)
			broker.Start(t)
			broker.AwaitStart()
			awaitReplicas(t, d, 3)
			_, err := d.Admin.ElectLeaders(t.Context(), kadm.ElectPreferredReplica, nil)
			harness.Must(t, err)
			killedBrokers++
		}
		p.AwaitEvents(before + random.IntN(perRound))
		p.Kill()
	}
	d.Drain(flags...)
	last := d.Audit().Last
	equal(t, "events", last.Events, f.sent)
	t.Logf("%d kills of the processor and %d of brokers, %d events and %d epochs in %v, all audited",
		*clusterKills, killedBrokers, last.Events, last.Epoch, time.Since(began).Round(time.Second))
}
