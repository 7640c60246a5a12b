//go:build unix

package integration

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"coppice/integration/harness"
)

// feeder sends one stream a part at a time.
type feeder struct {
	d    *harness.Deployment
	rest []*kgo.Record
	sent int
}

func feederOf(d *harness.Deployment, seed uint64) *feeder {
	return &feeder{d: d, rest: churn(seed, 20_000)}
}

// send sends n more events, and returns how many have gone in all.
func (f *feeder) send(n int) int {
	f.d.Send(f.rest[:n]...)
	f.rest, f.sent = f.rest[n:], f.sent+n
	return f.sent
}

// audit checks every epoch, and that each event sent has counted once.
func (f *feeder) audit(t *testing.T) {
	t.Helper()
	equal(t, "events", f.d.Audit().Last.Events, f.sent)
}

// watched returns a deployment whose Redis is checked all along, and a feeder for it.
func watched(t *testing.T) (*harness.Deployment, *feeder) {
	t.Helper()
	t.Parallel()
	return prepare(harness.New(t))
}

func prepare(d *harness.Deployment) (*harness.Deployment, *feeder) {
	d.CreateInputs(2)
	d.WatchRedis(10 * time.Millisecond)
	return d, feederOf(d, 11)
}

func is(step harness.Step) func(harness.Step) bool {
	return func(s harness.Step) bool { return s == step }
}

func anyStep(harness.Step) bool { return true }

// killAt starts a processor, and kills it while the nth step that matches is held up.
func killAt(d *harness.Deployment, proxy *harness.Proxy, n int, matches func(harness.Step) bool, flags ...string) {
	reached, resume := proxy.HoldAt(n, matches)
	p := d.Start(flags...)
	p.AwaitClosed(reached)
	p.Kill()
	resume(false)
}

// A process's first two transactions are those of its recovery: one fences, and one confirms Redis's claim.
func TestKillAtEachStepOfARecoveryAndAnEpoch(t *testing.T) {
	d, f := watched(t)
	proxy := d.ProxyKafka()
	f.send(100)
	d.Drain()
	for _, request := range []struct {
		key   kmsg.Key
		first int // how many of them get a kill each
	}{
		{kmsg.JoinGroup, 1}, {kmsg.SyncGroup, 1}, {kmsg.InitProducerID, 1}, {kmsg.Fetch, 4},
		{kmsg.AddPartitionsToTxn, 3}, {kmsg.Produce, 4}, {kmsg.EndTxn, 4},
	} {
		for n := 1; n <= request.first; n++ {
			for _, answered := range []bool{false, true} {
				d.Send(text(fmt.Sprint("unreadable ", f.sent))...)
				f.sent++
				f.send(80)
				killAt(d, proxy, n, is(harness.Step{Key: request.key, Answered: answered}), "--batch", "20")
			}
		}
	}
	d.Drain()
	f.audit(t)
}

func TestKillAtEachWriteToRedis(t *testing.T) {
	d, f := watched(t)
	proxy := d.ProxyRedis()
	for n := 1; n <= 10; n++ {
		f.send(100)
		killAt(d, proxy, n, anyStep, "--batch", "10")
	}
	d.Drain()
	f.audit(t)
}

func TestKillAtRandomMoments(t *testing.T) {
	d, f := watched(t)
	proxy, random := d.ProxyKafka(), rand.New(rand.NewPCG(5, 5))
	for range 12 {
		f.send(150)
		// The step goes on, so the kill lands wherever the process has got to by then.
		reached, resume := proxy.HoldAt(60+random.IntN(150), anyStep)
		p := d.Start("--batch", "10", "--checkpoint-interval", "1ms")
		p.AwaitClosed(reached)
		resume(true)
		p.Kill()
	}
	d.Drain()
	f.audit(t)
}

func checkpoints(t *testing.T, stateDir string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(stateDir, "shard-0", "*.checkpoint"))
	harness.Must(t, err)
	return paths
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	harness.Must(t, err)
	return content
}

func TestKillAtEachStepOfACheckpoint(t *testing.T) {
	d, f := watched(t)
	partial := filepath.Join(d.StateDir, "shard-0", "partial")
	f.send(100)
	d.Drain()
	first := checkpoints(t, d.StateDir)[0]
	oldest := readFile(t, first)

	// While writing: a pipe in the file's place holds the process up once that is full.
	for v := range 100 {
		d.Send(text(fmt.Sprintf("+ %01000d hub", v))...)
		f.sent++
	}
	harness.Must(t, syscall.Mkfifo(partial, 0o600))
	p := d.Start("--checkpoint-interval", "1h")
	p.AwaitEvents(f.sent)
	p.Signal(syscall.SIGTERM)
	pipe, err := os.Open(partial)
	harness.Must(t, err)
	defer pipe.Close()
	written := make([]byte, 100)
	_, err = io.ReadFull(pipe, written)
	harness.Must(t, err)
	p.Kill()
	harness.Must(t, os.Remove(partial))
	harness.Must(t, os.WriteFile(partial, written, 0o600))
	f.send(100)
	d.Drain()

	// Before the rename, and before the pruning: what a kill there leaves on the disk.
	harness.Must(t, os.Rename(checkpoints(t, d.StateDir)[1], partial))
	f.send(100)
	d.Drain()
	f.send(100)
	d.Drain()
	harness.Must(t, os.WriteFile(first, oldest, 0o600))
	f.send(100)
	contains(t, d.Drain().Stderr(), "from=checkpoint")
	if left := checkpoints(t, d.StateDir); len(left) != 2 || slices.Contains(left, first) {
		t.Errorf("the checkpoints are %q, want the newest two", left)
	}
	f.audit(t)
}
