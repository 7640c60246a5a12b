package fractional

import (
	"fmt"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/decomp/rounding"
)

func subject(epsilon float64, gamma int) decomptest.Subject[*Engine] {
	return decomptest.Subject[*Engine]{
		New:   func() *Engine { return New(epsilon, gamma) },
		Check: func(t *testing.T, e *Engine, model *decomptest.Model) { check(t, e, model) },
	}
}

func TestAResumedEngineGoesOn(t *testing.T) {
	for seed, s := range []decomptest.Subject[*Engine]{subject(0.25, rounding.DefaultGamma), subject(0.01, 2), subject(0.1, 100)} {
		for _, family := range decomptest.Families(uint64(seed), 26) {
			t.Run(fmt.Sprint(family.Name, seed), func(t *testing.T) { s.CheckResuming(t, family.Updates) })
		}
	}
}

var cliqueAndTides = append(decomptest.Clique(9), decomptest.Families(1, 12)[0].Updates[:60]...)

func TestADamagedStateIsRefusedOrSound(t *testing.T) {
	subject(0.25, 16).CheckDamage(t, cliqueAndTides)
}

func FuzzResume(f *testing.F) { subject(0.25, 16).Fuzz(f, cliqueAndTides) }
