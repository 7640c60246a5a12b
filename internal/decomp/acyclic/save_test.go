package acyclic

import (
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
)

// restart has a new engine recall a state and adopt a model's edges, and checks it before and after some updates.
func restart(t *testing.T, given int, state []byte, published *decomptest.Model) *Engine {
	t.Helper()
	e := New(given)
	m := decomptest.NewModel(t, e)
	e.Recall(decomptest.ReaderOf(state))
	m.Adopt(published, nil)
	checkPromise(t, m, e)
	for _, edge := range decomptest.Clique(5) {
		m.Toggle(edge)
	}
	if checkPromise(t, m, e); e.AlphaMax() < given {
		t.Fatalf("the bound %d has fallen to %d", given, e.AlphaMax())
	}
	return e
}

func TestAnOlderStateIsSafeToRecall(t *testing.T) {
	for _, given := range []int{0, 1} {
		e := New(given)
		m, states := decomptest.NewModel(t, e), [][]byte{}
		for updates := range slices.Chunk(decomptest.Tides(rand.New(rand.NewPCG(4, 4)), 20, 600), 50) {
			states = append(states, decomptest.Encode(e.Save()))
			for _, edge := range updates {
				m.Toggle(edge)
			}
			for _, state := range states {
				if !restart(t, given, state, m).recalled {
					t.Fatal("a sound state was passed over")
				}
			}
		}
	}
}

func TestADamagedStateIsPassedOverOrSafe(t *testing.T) {
	e := New(2)
	m := decomptest.NewModel(t, e)
	for _, edge := range slices.Concat(decomptest.Clique(12), decomptest.Clique(7)) {
		m.Toggle(edge)
	}
	state := decomptest.Encode(e.Save())
	for i, b := range state {
		for _, other := range []byte{0, b + 1, b - 1, b + 60} {
			damaged := slices.Clone(state)
			damaged[i] = other
			restart(t, 2, damaged, m)
		}
		if restart(t, 2, state[:i], m).recalled {
			t.Fatalf("%d bytes of %d are taken for a state", i, len(state))
		}
	}
	if restart(t, 2, append(state, 0), m).recalled {
		t.Error("a state with a byte after its end is taken")
	}
}
