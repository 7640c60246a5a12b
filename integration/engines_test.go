package integration

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// engineCase is a choice of engine, and what its summaries must say of it.
type engineCase struct {
	flags    string
	epsilon  float64
	alphaMax int // as given
	exceeded bool
}

// Each case publishes something that the one before does not.
var engineCases = []engineCase{
	{flags: "certified"},
	{flags: "fractional", epsilon: 0.25},
	{flags: "fractional --epsilon 0.5 --gamma 64", epsilon: 0.5},
	{flags: "fractional --epsilon 0.9 --gamma paper", epsilon: 0.9},
	{flags: "surplus", epsilon: 0.25},
	{flags: "surplus --alpha-max 1", epsilon: 0.25, alphaMax: 1, exceeded: true},
	{flags: "acyclic"},
	{flags: "acyclic --alpha-max 15", alphaMax: 15},
	{flags: "acyclic --alpha-max 1", alphaMax: 1, exceeded: true},
}

func (c engineCase) with(args ...string) []string {
	return slices.Concat(args, []string{"--engine"}, strings.Fields(c.flags))
}

// check looks at the last summary and the log of a process that has ended.
func (c engineCase) check(t *testing.T, p *harness.Process, s audit.Summary) {
	t.Helper()
	equal(t, "engine", s.Engine, strings.Fields(c.flags)[0])
	equal(t, "epsilon", s.Epsilon, c.epsilon)
	warnings := 0
	switch {
	case c.exceeded:
		warnings = 1
		equal(t, "alpha_max was raised", s.AlphaMax > c.alphaMax, true)
	case c.alphaMax > 0 || s.Engine == "certified" || s.Engine == "fractional":
		equal(t, "alpha_max", s.AlphaMax, c.alphaMax)
	}
	equal(t, "warnings of the bound", strings.Count(p.Stderr(), "exceeds --alpha-max"), warnings)
}

func forEachEngine(t *testing.T, test func(*testing.T, engineCase)) {
	t.Parallel()
	for _, c := range engineCases {
		t.Run(c.flags, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

func TestEveryEngineReplays(t *testing.T) {
	forEachEngine(t, func(t *testing.T, c engineCase) {
		input := asFile(churn(4, 1200))
		changes, final := filepath.Join(t.TempDir(), "changes"), filepath.Join(t.TempDir(), "final")
		p := harness.Run(t, c.with("processor", "replay", writeFile(t, "events.jsonl", input), "--batch", "30", "--changes", changes, "--final", final)...)
		a := auditChanges(t, changes, input, 30, 1)
		auditFinal(t, final, a)
		c.check(t, p, a.Last)
	})
}

func TestEveryEngineRunsInBenchAndDemo(t *testing.T) {
	forEachEngine(t, func(t *testing.T, c engineCase) {
		input := asFile(churn(4, 400))
		path := writeFile(t, "events.jsonl", input)
		for _, args := range [][]string{{"bench"}, {"demo", "--until-end", "--batch", "100", "--http", "127.0.0.1:0"}} {
			var s audit.Summary
			p := harness.Run(t, c.with(slices.Concat([]string{"processor"}, args, []string{path, "--json"})...)...)
			p.Decode(&s)
			matchesModel(t, s, modelOf(input))
			c.check(t, p, s)
			equal(t, "moves are reported", strings.Contains(p.Stdout(), `"moves_per_update":`), args[0] == "bench")
		}
	})
}

// auditImplicit asks for the implicit colours of one half of the vertices, or of
// both, and checks them and that Redis then holds just those.
func auditImplicit(t *testing.T, d *harness.Deployment, p *harness.Process, halves int) *audit.Auditor {
	t.Helper()
	a := d.Audit()
	vertices := slices.Sorted(maps.Keys(a.State.Colours))
	vertices = vertices[:len(vertices)*halves/2]
	var answer struct {
		Colours map[string]struct{ Implicit string }
	}
	equal(t, "status", p.Get("/v1/colours?"+url.Values{"v": vertices}.Encode(), &answer), http.StatusOK)
	implicit := map[string]string{}
	for _, v := range vertices {
		implicit[v] = answer.Colours[v].Implicit
	}
	harness.Must(t, a.CheckImplicit(implicit))
	p.Await(func() error { // a query waits only so long for Redis
		if cached := d.ReadRedis().Implicit; !maps.Equal(cached, implicit) {
			return fmt.Errorf("the implicit colours in Redis are %q, want %q", cached, implicit)
		}
		return nil
	})
	return a
}

// awaitCached waits until Redis holds so many implicit colours, and returns them.
func awaitCached(d *harness.Deployment, p *harness.Process, n int) (cached map[string]string) {
	p.Await(func() error {
		if cached = d.ReadRedis().Implicit; len(cached) != n {
			return fmt.Errorf("there are %d implicit colours in Redis, want %d", len(cached), n)
		}
		return nil
	})
	return cached
}

func TestEveryEngineRunsAndRestartsFromItsCheckpoint(t *testing.T) {
	forEachEngine(t, func(t *testing.T, c engineCase) {
		d := harness.New(t)
		d.CreateInputs(2)
		events := churn(6, 600)
		d.Send(events[:400]...)
		p := d.Start(c.with("--batch", "100")...).AwaitReady()
		p.AwaitEvents(400)
		a := auditImplicit(t, d, p, 1)
		p.Stop()
		c.check(t, p, a.Last)
		harness.Must(t, hasCheckpoint(d.StateDir))

		p = d.Start(c.with("--batch", "100")...).AwaitReady()
		restarted, epoch := d.Audit().Last, a.Last.Epoch
		if restarted.Engine == "certified" && restarted.ArboricityAtLeast > a.Last.ArboricityAtLeast {
			epoch++ // whether a better witness is left to find depends on how the partitions interleaved
		}
		equal(t, "the epoch after a restart", restarted.Epoch, epoch)
		kept := 0 // the paper's engines cannot follow their cached answers
		if a.Last.Engine == "certified" || a.Last.Engine == "acyclic" {
			kept = len(a.State.Colours) / 2
		}
		awaitCached(d, p, kept)
		auditImplicit(t, d, p, 2)
		d.Send(events[400:]...)
		p.AwaitEvents(600)
		p.Stop()
		c.check(t, p, d.Audit().Last)
	})
}

func TestThePapersEnginesResumeAfterAStopOrACrash(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"fractional", "surplus"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			d := harness.New(t)
			d.CreateInputs(2)
			// drain returns the epochs that a run with nothing to read publishes.
			drain := func(when string, rebuilds bool, flags ...string) int {
				t.Helper()
				before := d.Audit().Last.Epoch
				p := d.Drain(append(flags, "--engine", engine)...)
				equal(t, "a rebuild "+when, strings.Contains(p.Stderr(), "placed every edge afresh"), rebuilds)
				return d.Audit().Last.Epoch - before
			}
			events := churn(9, 900)
			d.Send(events[:800]...)
			d.Drain("--engine", engine)
			equal(t, "epochs after a stop", drain("after a stop", false), 0)

			d.Send(events[800:830]...)
			p := d.Start("--engine", engine, "--checkpoint-interval", "1h")
			p.AwaitEvents(830)
			p.Kill()
			drain("after a crash", false)
			d.Send(events[830:]...)
			d.Drain("--engine", engine)
			equal(t, "events", d.Audit().Last.Events, len(events))

			drain("under another epsilon", true, "--epsilon", "0.5")
			equal(t, "epochs after a further stop", drain("after a further stop", false, "--epsilon", "0.5"), 0)
			d.StateDir = t.TempDir()
			drain("without a checkpoint", true, "--epsilon", "0.5")
		})
	}
}

func TestARestartWithAnotherEnginePublishesTheDifferences(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	events := churn(8, 300+25*len(engineCases))
	d.Send(events[:300]...)
	d.Drain("--engine", "acyclic")
	for i, c := range engineCases {
		before := d.Audit().Last
		p := d.Drain(c.with()...) // with nothing to read
		after := d.Audit().Last
		c.check(t, p, after)
		equal(t, "epoch, events and edges", [3]int{after.Epoch, after.Events, after.Edges}, [3]int{before.Epoch + 1, before.Events, before.Edges})
		d.Send(events[300+25*i:][:25]...)
		d.Drain(c.with()...)
	}
	equal(t, "events", d.Audit().Last.Events, len(events))
}
