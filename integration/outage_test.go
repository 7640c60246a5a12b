//go:build unix

package integration

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/harness"
)

const recovering = "lost the right to publish"

// onFake returns a deployment on a kfake cluster of its own, for faults that only that can give at will.
func onFake(t *testing.T, options ...kfake.Opt) (*harness.Deployment, *kfake.Cluster) {
	t.Helper()
	fake, err := kfake.NewCluster(append([]kfake.Opt{kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(time.Second)}, options...)...)
	harness.Must(t, err)
	t.Cleanup(fake.Close)
	return onBrokers(t, fake.ListenAddrs()...), fake
}

func onBrokers(t *testing.T, brokers ...string) *harness.Deployment {
	t.Helper()
	return harness.NewOn(t, harness.Servers{Brokers: brokers, RedisURL: "redis://" + harness.StartRedis(t).Address})
}

// freezeBeforeACommit stops a running processor with an epoch written but not committed.
func freezeBeforeACommit(p *harness.Process, proxy *harness.Proxy, f *feeder) (thaw func()) {
	reached, resume := proxy.HoldAt(1, is(harness.Step{Key: kmsg.EndTxn}))
	f.send(100)
	p.AwaitClosed(reached)
	p.Signal(syscall.SIGSTOP)
	return func() {
		p.Signal(syscall.SIGCONT)
		resume(true)
	}
}

func TestAProcessorFrozenPastItsTransactionRecoversByItself(t *testing.T) {
	d, f := watched(t)
	proxy := d.ProxyKafka()
	p := d.Start("--transaction-timeout", "2s")
	p.AwaitEvents(f.send(100))
	thaw := freezeBeforeACommit(p, proxy, f)
	d.AwaitNoTransaction()
	thaw()
	p.AwaitLog(recovering)
	p.AwaitEvents(f.send(100))
	f.audit(t)
}

func TestAReplacedProcessorWritesNothingMore(t *testing.T) {
	d, f := watched(t)
	proxy := d.ProxyKafka()
	frozen := d.Start("--transaction-timeout", "2s", "--checkpoint-interval", "1s")
	frozen.AwaitEvents(f.send(100))
	thaw := freezeBeforeACommit(frozen, proxy, f)
	successor := d.StartAnother()
	successor.AwaitEvents(f.send(100))
	saved, last := checkpoints(t, d.StateDir), d.Audit().Last.Epoch

	// With Redis's record of its owner gone, only the process itself can know not to write.
	successor.Signal(syscall.SIGSTOP)
	d.FlushRedis()
	frozen.Signal(syscall.SIGCONT)
	successor.Signal(syscall.SIGCONT)
	thaw()
	frozen.AwaitHealth("status", "standby")
	equal(t, "the last epoch", d.Audit().Last.Epoch, last)
	frozen.Stop()
	if now := checkpoints(t, d.StateDir); !slices.Equal(now, saved) {
		t.Errorf("its checkpoints went from %q to %q", saved, now)
	}
	successor.AwaitEvents(f.send(100))
	f.audit(t)
}

func TestKafkaOutForLongerThanAnyTimeout(t *testing.T) {
	d, f := watched(t)
	proxy := d.ProxyKafka()
	p := d.Start("--transaction-timeout", "2s")
	p.AwaitEvents(f.send(100))
	reached, resume := proxy.HoldAt(1, is(harness.Step{Key: kmsg.EndTxn}))
	f.send(100)
	p.AwaitClosed(reached)
	proxy.SetDown(true)
	resume(false)
	p.AwaitHealth("kafka", "failing")
	d.AwaitNoTransaction()
	f.send(100)
	proxy.SetDown(false)
	p.AwaitEvents(f.sent)
	p.AwaitHealth("status", "ok")
	f.audit(t)
}

func TestLostAnswersRepeatNothing(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]kmsg.Key{"acks": kmsg.Produce, "commits": kmsg.EndTxn, "begins": kmsg.AddPartitionsToTxn} {
		t.Run(name, func(t *testing.T) {
			d, f := watched(t)
			var answers atomic.Int32
			d.ProxyKafka().Hook(func(s harness.Step) bool { return s != harness.Step{Key: key, Answered: true} || answers.Add(1)%3 != 0 })
			f.send(300)
			d.Drain("--batch", "25")
			if answers.Load() < 12 {
				t.Errorf("only %d answers, a third of them lost", answers.Load())
			}
			f.audit(t)
		})
	}
}

func TestConcurrentTransactionsAreWaitedOut(t *testing.T) {
	t.Parallel()
	d, fake := onFake(t)
	_, f := prepare(d)
	f.send(200)
	for _, key := range []kmsg.Key{kmsg.InitProducerID, kmsg.AddPartitionsToTxn, kmsg.Produce, kmsg.EndTxn} {
		fault := fake.Fault(kfake.Fault{Keys: []kmsg.Key{key}, Err: kerr.ConcurrentTransactions, Count: 5})
		defer func() { equal(t, key.Name()+" refusals", fault.Hits(), 5) }()
	}
	if log := d.Drain("--batch", "50").Stderr(); strings.Contains(log, recovering) {
		t.Errorf("it needed a recovery:\n%s", log)
	}
	f.audit(t)
}

// The tests below that start Apache Kafka do not run in parallel, as each needs the machine.

func TestAnExpiredProducerID(t *testing.T) {
	if !harness.Real() {
		t.Parallel()
		d, fake := onFake(t)
		_, f := prepare(d)
		p := d.Start()
		p.AwaitEvents(f.send(100))
		fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.AddPartitionsToTxn}, Err: kerr.InvalidProducerIDMapping, Count: 1})
		p.AwaitEvents(f.send(100))
		contains(t, p.Stderr(), recovering)
		f.audit(t)
		return
	}
	broker := harness.StartKafka(t, "transactional.id.expiration.ms=3000\ntransaction.remove.expired.transaction.cleanup.interval.ms=200")
	d, f := prepare(onBrokers(t, broker.Address))
	p := d.Start("--batch", "10")
	p.AwaitEvents(f.send(100))
	p.Await(func() error {
		listed, err := d.Admin.ListTransactions(t.Context(), nil, nil)
		if err == nil && len(listed) > 0 {
			err = errors.New("the transactional id has not expired")
		}
		return err
	})
	p.AwaitEvents(f.send(100))
	contains(t, p.Stderr(), recovering)
	f.audit(t)
}

// The kill often falls between a commit and its markers, which the broker may then skip.
func TestABrokerKilledJustAfterACommit(t *testing.T) {
	if !harness.Real() {
		t.Skip("needs Apache Kafka")
	}
	broker := harness.StartKafka(t, "")
	d, f := prepare(onBrokers(t, broker.Address))
	p := d.Start("--batch", "10")
	p.AwaitEvents(f.send(1000) - 990)
	broker.Kill()
	p.AwaitHealth("kafka", "failing")
	broker.Start(t)
	broker.AwaitStart()
	p.AwaitEvents(f.send(100))
	f.audit(t)
}

func TestLeadersAndCoordinatorsMoveAmongThreeBrokers(t *testing.T) {
	var (
		d    *harness.Deployment
		move func(round int)
	)
	if harness.Real() {
		brokers := harness.StartCluster(t)
		d = onBrokers(t, brokers[0].Address, brokers[1].Address, brokers[2].Address)
		// Each broker goes in turn, so every leader and coordinator moves at least once.
		move = func(round int) {
			awaitReplicas(t, d, 3)
			if round == 0 {
				brokers[round].Kill()
			} else {
				brokers[round].Shutdown()
			}
			brokers[round].Start(t)
			brokers[round].AwaitStart()
		}
	} else {
		t.Parallel()
		var fake *kfake.Cluster
		d, fake = onFake(t, kfake.NumBrokers(3))
		move = func(int) {
			fake.ShufflePartitionLeaders()
			fake.RehashCoordinators()
		}
	}
	_, f := prepare(d)
	p := d.Start("--batch", "5", "--session-timeout", "8s").AwaitReady()
	for round := range 3 {
		p.AwaitEvents(f.send(400) - 395)
		move(round)
	}
	p.AwaitEvents(f.send(100))
	f.audit(t)
}

// awaitReplicas waits until every partition has n replicas in sync, as the brokers' default asks.
func awaitReplicas(t *testing.T, d *harness.Deployment, n int) {
	t.Helper()
	harness.Eventually(t, func() error {
		topics, err := d.Admin.ListTopicsWithInternal(t.Context())
		for _, topic := range topics {
			for _, partition := range topic.Partitions {
				if len(partition.ISR) != n {
					return errors.New(topic.Topic + " lacks a replica")
				}
			}
		}
		return err
	})
}
