package integration

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"coppice/integration/harness"
)

// TestRestart interrupts a processor several times while it has input to read.
// The audit at the end covers every epoch of every run.
func TestRestart(t *testing.T) {
	t.Parallel()
	const rounds, perRound = 4, 400
	cases := map[string]struct {
		checkpointInterval string
		interrupt          func(*testing.T, *harness.Deployment, *harness.Process)
	}{
		"SIGTERM": {"1h", func(t *testing.T, d *harness.Deployment, p *harness.Process) {
			p.Stop()
			harness.Must(t, hasCheckpoint(d.StateDir))
		}},
		"kill before any checkpoint": {"1h", func(_ *testing.T, _ *harness.Deployment, p *harness.Process) {
			p.Kill()
		}},
		"kill among checkpoints": {"5ms", func(_ *testing.T, d *harness.Deployment, p *harness.Process) {
			p.Await(func() error { return hasCheckpoint(d.StateDir) })
			p.Kill()
		}},
		"lost state folder": {"1h", func(t *testing.T, d *harness.Deployment, p *harness.Process) {
			p.Stop()
			harness.Must(t, os.RemoveAll(d.StateDir))
		}},
		"lost Redis keys": {"1h", func(t *testing.T, d *harness.Deployment, p *harness.Process) {
			p.Stop()
			harness.Must(t, d.Redis.Del(t.Context(), d.Key("colours"), d.Key("epoch")).Err())
		}},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(2)
			sent := 0
			for events := range slices.Chunk(churn(7, rounds*perRound), perRound) {
				d.Send(append(text("unreadable"), events...)...)
				p := d.Start("--batch", "25", "--checkpoint-interval", c.checkpointInterval)
				p.AwaitEvents(sent + 1)
				c.interrupt(t, d, p)
				sent += 1 + perRound
			}
			d.Drain()
			equal(t, "events", d.Audit().Last.Events, sent)
		})
	}
}

// hasCheckpoint returns nil if there is a finished checkpoint anywhere under dir.
func hasCheckpoint(dir string) error {
	missing := errors.New("there is no checkpoint in " + dir)
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".checkpoint" {
			missing = nil
		}
		return err
	})
	return errors.Join(err, missing)
}

func TestAnOldCheckpointIsRolledForward(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	events := churn(3, 1200)
	d.Send(events[:400]...)
	d.Drain()
	harness.Must(t, hasCheckpoint(d.StateDir))
	old := d.StateDir

	d.StateDir = t.TempDir()
	d.Send(events[400:800]...)
	d.Drain("--batch", "100")

	d.StateDir = old
	d.Send(events[800:]...)
	d.Drain()
	equal(t, "events", d.Audit().Last.Events, len(events))
}

func TestEmbeddedServersKeepTheirDataAcrossRestarts(t *testing.T) {
	t.Parallel()
	d := harness.NewOn(t, harness.Servers{
		Brokers:  []string{harness.FreeAddress(t)},
		RedisURL: "redis://" + harness.FreeAddress(t),
	})
	events, sent := churn(5, 900), 0
	for _, end := range []func(*harness.Process){(*harness.Process).Stop, (*harness.Process).Kill, (*harness.Process).Stop} {
		p := d.Start("--embedded", "--batch", "100").AwaitReady()
		d.Producer("send", writeFile(t, "events.jsonl", asFile(events[sent:sent+300]))).Expect(0)
		sent += 300
		p.AwaitEvents(sent)
		matchesModel(t, d.Audit().Last, modelOf(asFile(events[:sent])))
		end(p)
	}
}
