package surplus

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
)

func subject(gamma, alphaMax int) decomptest.Subject[*Engine] {
	return decomptest.Subject[*Engine]{New: func() *Engine { return New(epsilon, gamma, alphaMax) }, Check: check}
}

func TestAResumedEngineGoesOn(t *testing.T) {
	t.Parallel()
	for seed, c := range [][2]int{{rounding.DefaultGamma, 0}, {rounding.DefaultGamma, 2}, {2, 20}, {16, 0}} {
		for _, family := range decomptest.Families(uint64(seed), 26) {
			t.Run(fmt.Sprint(family.Name, c), func(t *testing.T) { subject(c[0], c[1]).CheckResuming(t, family.Updates) })
		}
	}
}

func TestSavingCatchesUpWithInversions(t *testing.T) {
	t.Parallel()
	e, outstanding := New(epsilon, 2, 20), 0
	model := decomptest.NewModel(t, e)
	for _, p := range decomptest.Families(1, 60)[1].Updates {
		model.Toggle(p)
		before := e.active.Recovered
		saved := e.Save()
		if e.active.Recovered == before {
			continue
		}
		outstanding++
		e = New(epsilon, 2, 20)
		if err := model.Resume(e, decomptest.Encode(saved)); err != nil {
			t.Fatal(err)
		}
		check(t, e, model)
	}
	if outstanding == 0 {
		t.Error("no inversion was ever outstanding")
	}
}

// Without its moves, the engine leaves the surplus graph as the split makes it.
func TestASurplusGraphThatNeedsMovesIsRefused(t *testing.T) {
	t.Parallel()
	e, refused := New(epsilon, 2, 20), 0
	for _, p := range decomptest.Shuffled(rand.New(rand.NewPCG(1, 1)), decomptest.Clique(40)) {
		e.Insert(p[0], p[1])
	}
	f := e.active.forests
	for _, edge := range slices.Collect(e.directions.Arcs)[:200] {
		f.rounding.Delete(e.active.names.number(edge.From), e.active.names.number(edge.To))
		f.rounding.Insert(e.active.names.number(edge.From), e.active.names.number(edge.To))
		other := subject(2, 20).New()
		if err := other.Resume(decomptest.ReaderOf(decomptest.Encode(e.Save()))); err == nil {
			checkForests(t, other.active.forests)
		} else if errors.Is(err, errUnsettled) {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no surplus graph was refused")
	}
}

func TestDirectionsOfAnotherGraphAreRefused(t *testing.T) {
	t.Parallel()
	for _, change := range []func(*Engine){func(e *Engine) { e.directions.Delete(1, 2) }, func(e *Engine) { e.delete(1, 2) }} {
		e := run(t, rounding.DefaultGamma, 0, decomptest.Clique(5))
		change(e)
		if err := New(epsilon, rounding.DefaultGamma, 0).Resume(decomptest.ReaderOf(decomptest.Encode(e.Save()))); !errors.Is(err, errOtherEdges) {
			t.Errorf("got %v", err)
		}
	}
}

var cliqueAndTides = slices.Concat(decomptest.Clique(9), decomptest.Families(1, 12)[0].Updates[:60])

func TestADamagedStateIsRefusedOrSound(t *testing.T) {
	t.Parallel()
	subject(rounding.DefaultGamma, 0).CheckDamage(t, cliqueAndTides)
	subject(2, 3).CheckDamage(t, cliqueAndTides)
}

func FuzzResume(f *testing.F) { subject(2, 0).Fuzz(f, cliqueAndTides) }
