//go:build unix

package integration

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/harness"
)

var (
	soakKills  = flag.Int("soak.kills", 6, "how many processes TestSoak kills")
	soakTime   = flag.Duration("soak.time", 10*time.Minute, "the time within which it must get there")
	soakSeed   = flag.Uint64("soak.seed", 1, "its seed")
	soakStream = flag.String("soak.stream", "", "a graph file for it to send, in place of generated events")
)

// soak is a deployment with two processes, one of them standing by.
type soak struct {
	*testing.T
	*feeder
	random       *rand.Rand
	kafka, redis *harness.Proxy
	processes    [2]*harness.Process
	stateDirs    [2]string
	counts       map[string]int
}

// TestSoak kills a process in each round, mostly after some other fault, and audits every epoch.
func TestSoak(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(3)
	d.WatchRedis(100 * time.Millisecond)
	s := soak{
		T: t, feeder: &feeder{d: d, rest: soakEvents(t)}, random: rand.New(rand.NewPCG(*soakSeed, 0)),
		kafka: d.ProxyKafka(), redis: d.ProxyRedis(), stateDirs: [2]string{t.TempDir(), t.TempDir()}, counts: map[string]int{},
	}
	s.start(0)
	s.start(1)
	faults := []struct {
		name  string
		cause func(active int)
	}{
		{"nothing else", func(int) {}}, {"lost answers", s.loseAnswers}, {"Kafka cut off", s.cutKafka}, {"Redis cut off", s.cutRedis},
		{"Redis flushed", func(int) { d.FlushRedis() }}, {"checkpoints damaged", s.damageCheckpoints}, {"frozen and replaced", s.freeze},
	}
	perRound, began := len(s.rest) / *soakKills, time.Now()
	for kill := range *soakKills {
		if time.Since(began) > *soakTime {
			t.Fatalf("only %d kills in %v", kill, *soakTime)
		}
		s.send(perRound / 2)
		fault := faults[s.random.IntN(len(faults))]
		fault.cause(s.awaitActive())
		s.counts[fault.name]++

		active := s.awaitActive()
		reached, resume := s.kafka.HoldAt(1+s.random.IntN(60), anyStep)
		s.send(perRound - perRound/2)
		s.processes[active].AwaitClosed(reached)
		resume(true)
		if s.processes[active].Kill(); s.random.IntN(4) == 0 {
			s.processes[1-active].AwaitReady()
			s.counts["takeovers after a kill"]++
		}
		s.start(active)
	}
	s.send(len(s.rest))
	last := d.Audit().Last
	equal(t, "events", last.Events, s.sent)
	t.Logf("%d kills, %d events and %d epochs in %v, all audited; %v", *soakKills, last.Events, last.Epoch, time.Since(began).Round(time.Second), s.counts)
}

// soakEvents lets the producer read the stream, and takes its records back.
func soakEvents(t *testing.T) (events []*kgo.Record) {
	if *soakStream == "" {
		return churn(*soakSeed, 200**soakKills)
	}
	staging := harness.New(t)
	staging.Producer("send", *soakStream).Expect(0)
	for _, r := range staging.Read(staging.Inputs[0], 0) {
		events = append(events, &kgo.Record{Key: r.Key, Value: r.Value})
	}
	return events
}

func (s *soak) start(i int) {
	s.processes[i] = s.d.Start("--state-dir", s.stateDirs[i], "--batch", "150", "--checkpoint-interval", "100ms", "--transaction-timeout", "5s")
}

// awaitActive returns the process that holds the shard, once the other has stood down.
func (s *soak) awaitActive() (active int) {
	harness.Eventually(s.T, func() error {
		var statuses [2]struct{ Status string }
		for i, p := range s.processes {
			if p.Get("/readyz", &statuses[i]) == 200 {
				active = i
			}
		}
		if own, other := statuses[active].Status, statuses[1-active].Status; own != "ok" && own != "degraded" || other != "standby" {
			return &unsettledError{own, other}
		}
		return nil
	})
	return active
}

type unsettledError [2]string

func (u *unsettledError) Error() string { return "the processes are " + u[0] + " and " + u[1] }

func (s *soak) loseAnswers(active int) {
	var answers atomic.Int32
	s.kafka.Hook(func(step harness.Step) bool {
		return !step.Answered || step.Key != kmsg.Produce && step.Key != kmsg.EndTxn || answers.Add(1)%3 != 0
	})
	s.d.Send(text("unreadable")...)
	s.sent++
	s.processes[active].AwaitEvents(s.sent)
	s.kafka.Hook(nil)
}

func (s *soak) cutKafka(active int) {
	s.kafka.SetDown(true)
	s.processes[active].AwaitHealth("kafka", "failing")
	s.kafka.SetDown(false)
	s.processes[1-active].Await(func() error {
		var statuses [2]struct{ Kafka string }
		if s.processes[0].Get("/healthz", &statuses[0]); statuses[0].Kafka != "ok" {
			if s.processes[1].Get("/healthz", &statuses[1]); statuses[1].Kafka != "ok" {
				return &unsettledError{"cut off", "cut off"}
			}
		}
		return nil
	})
}

func (s *soak) cutRedis(active int) {
	s.redis.SetDown(true)
	s.processes[active].AwaitHealth("redis", "failing")
	s.redis.SetDown(false)
}

func (s *soak) damageCheckpoints(active int) {
	paths, _ := filepath.Glob(filepath.Join(s.stateDirs[active], "shard-0", "*.checkpoint"))
	for _, path := range paths {
		_ = os.Truncate(path, int64(s.random.IntN(500))) // it may just have been pruned
	}
}

func (s *soak) freeze(active int) {
	s.processes[active].Signal(syscall.SIGSTOP)
	s.processes[1-active].AwaitReady()
	s.processes[active].Signal(syscall.SIGCONT)
}
