package state

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/engines"
)

func ledgerOf(t *testing.T, file []byte) *Ledger {
	t.Helper()
	ledger, err := ReadLedger(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return ledger
}

func named(engine string) engines.Config {
	config := engines.Default()
	config.Name = engine
	return config
}

func TestARestartFromASnapshotChangesNothing(t *testing.T) {
	for _, config := range []engines.Config{
		engines.Default(), named(engines.Fractional), named(engines.Surplus), {Name: engines.Surplus, Epsilon: 0.5, Gamma: 2, AlphaMax: 1},
		named(engines.Acyclic), {Name: engines.Acyclic, AlphaMax: 1}, {Name: engines.Acyclic, AlphaMax: 15},
	} {
		m, c, want := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
		for i, e := range decomptest.Tides(rand.New(rand.NewPCG(1, 1)), 30, 2000) {
			if toggle(m, want, e); i%37 != 0 {
				continue
			}
			c.close(m, want)
			was := m.Close(CaughtUp).Stats
			m = machineOn(t, ledgerOf(t, saved(t, m)), config, config.Name)
			if c.close(m, want); len(c.seen) > 0 || m.Rebuilt() != nil {
				t.Fatalf("%s, update %d: a restart changed %v (rebuilt: %v)", config.Name, i, slices.Collect(maps.Keys(c.seen)), m.Rebuilt())
			}
			now := m.Close(CaughtUp).Stats
			if config.Name == engines.Certified { // it looks for a witness afresh, and may find a better one
				was.ArboricityAtLeast = max(was.ArboricityAtLeast, now.ArboricityAtLeast)
			}
			if now != was {
				t.Fatalf("%s, update %d: a restart changed %+v to %+v", config.Name, i, was, now)
			}
		}
	}
}

// Vertices keep coming and going, so the ledger gives the snapshot's numbers to others.
func TestAnOlderSectionIsCaughtUpWith(t *testing.T) {
	for _, config := range []engines.Config{named(engines.Fractional), named(engines.Surplus)} {
		random := rand.New(rand.NewPCG(3, 3))
		m, c, want := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
		standing := decomptest.Planar(random, 300)
		for _, e := range standing {
			toggle(m, want, decomptest.Pair{e[0] + 100, e[1] + 100})
		}
		for updates := range slices.Chunk(decomptest.Tides(random, 20, 900), 30) {
			c.close(m, want)
			c.ledger = ledgerOf(t, saved(t, m))
			for _, e := range updates {
				toggle(m, want, e)
				c.take(m.Close(CaughtUp))
			}
			later := c.ledger
			c.ledger = ledgerOf(t, saved(t, m))
			m = machineOn(t, later, config, config.Name)
			if c.close(m, want); m.Rebuilt() != nil || len(c.seen) > len(standing)/4 {
				t.Fatalf("%s: a restart made %d changes (rebuilt: %v)", config.Name, len(c.seen), m.Rebuilt())
			}
		}
	}
}

func TestAnUnfitSectionCostsARebuild(t *testing.T) {
	for name, test := range map[string]struct {
		spoil func(*Ledger, *engines.Config)
		why   error
	}{
		"none":      {func(l *Ledger, _ *engines.Config) { l.section.data = nil }, errNoSection},
		"engine":    {func(_ *Ledger, c *engines.Config) { c.Name = engines.Fractional }, errOtherSettings},
		"epsilon":   {func(_ *Ledger, c *engines.Config) { c.Epsilon = 0.5 }, errOtherSettings},
		"gamma":     {func(_ *Ledger, c *engines.Config) { c.Gamma = 64 }, errOtherSettings},
		"alpha-max": {func(_ *Ledger, c *engines.Config) { c.AlphaMax = 9 }, errOtherSettings},
		"layout":    {func(l *Ledger, _ *engines.Config) { l.section.data[0]++ }, errOtherSettings},
		"short":     {func(l *Ledger, _ *engines.Config) { l.section.data = l.section.data[:len(l.section.data)-9] }, errDamaged},
		"long":      {func(l *Ledger, _ *engines.Config) { l.section.data = append(l.section.data, 0) }, errDamaged},
		"stale":     {func(l *Ledger, _ *engines.Config) { l.section = ledgerOf(t, saved(t, withClique(t, 30))).section }, errTooOld},
	} {
		t.Run(name, func(t *testing.T) {
			config, c, want := named(engines.Surplus), newConsumer(t), map[pair]bool{}
			m := machineOn(t, NewLedger(), config, "")
			for _, e := range decomptest.Clique(10) {
				toggle(m, want, e)
			}
			c.close(m, want)
			ledger := ledgerOf(t, saved(t, m))
			test.spoil(ledger, &config)
			m = machineOn(t, ledger, config, engines.Surplus)
			if c.close(m, want); !errors.Is(m.Rebuilt(), test.why) {
				t.Errorf("the reason is %v, want %v", m.Rebuilt(), test.why)
			}
		})
	}
}

func TestARaisedBoundOutlastsARestartOnlyUnderTheSameFlag(t *testing.T) {
	m, c, want := machineOn(t, NewLedger(), engines.Config{Name: engines.Acyclic, AlphaMax: 1}, ""), newConsumer(t), map[pair]bool{}
	clique := decomptest.Clique(20)
	for _, e := range slices.Concat(clique, clique[3:]) { // a triangle is left
		toggle(m, want, e)
	}
	c.close(m, want)
	file := saved(t, m)
	for given, bound := range map[int]int{1: 10, 0: 2, 3: 3} {
		if got := machineOn(t, ledgerOf(t, file), engines.Config{Name: engines.Acyclic, AlphaMax: given}, engines.Acyclic).AlphaMax(); got != bound {
			t.Errorf("given %d, the bound is %d, want %d", given, got, bound)
		}
	}
}

func withClique(t *testing.T, n int) *Machine {
	m := machineOn(t, NewLedger(), named(engines.Surplus), "")
	for _, e := range decomptest.Clique(n) {
		toggle(m, map[pair]bool{}, e)
	}
	m.Close(CaughtUp)
	return m
}

// The witnesses outlive the edges, and then name vertices that no snapshot has.
func TestAnEmptiedGraphResumesAgainAndAgain(t *testing.T) {
	for _, config := range []engines.Config{named(engines.Fractional), named(engines.Surplus), named(engines.Acyclic)} {
		m, c, want := machineOn(t, NewLedger(), config, ""), newConsumer(t), map[pair]bool{}
		for range 4 {
			for _, e := range decomptest.Clique(7) {
				toggle(m, want, e)
			}
			for range 3 {
				c.close(m, want)
				m = machineOn(t, ledgerOf(t, saved(t, m)), config, config.Name)
			}
		}
	}
}
