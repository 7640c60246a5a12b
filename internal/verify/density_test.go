package verify

import (
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"coppice/internal/oracle"
)

func TestTheLowerBoundIsDecidedAsTheOracleDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for range 600 {
		n := 2 + random.IntN(40)
		var pairs []pair
		var edges []oracle.Edge
		for range random.IntN(5 * n) {
			u := random.IntN(n)
			v := (u + 1 + random.IntN(1+random.IntN(n-1))) % n
			if p := pairOf(int32(u), int32(v)); !slices.Contains(pairs, p) {
				pairs, edges = append(pairs, p), append(edges, oracle.Edge{U: u, V: v})
			}
		}
		alpha := oracle.Arboricity(edges)
		for k := range alpha + 3 {
			if needed, decided := needsForests(t.Context(), n, pairs, k); !decided || needed != (k <= alpha) {
				t.Fatalf("%v has arboricity %d, but for %d: needed %v, decided %v", pairs, alpha, k, needed, decided)
			}
		}
	}
}

func TestADenseGroupIsFoundBesideALargerCore(t *testing.T) {
	// K4 needs 2 forests and K5 less an edge needs 3. A torus of degree 4 less two edges needs only 2,
	// and outlasts the small group in the peeling.
	var pairs []pair
	for u := range int32(5) {
		for v := range u {
			pairs = append(pairs, pair{v, u})
		}
	}
	pairs = pairs[1:]
	for i := range int32(36) {
		pairs = append(pairs, pairOf(5+i, 5+i/6*6+(i+1)%6), pairOf(5+i, 5+(i+6)%36))
	}
	pairs = slices.Delete(slices.Delete(pairs, 50, 51), 10, 11)
	if needed, _ := needsForests(t.Context(), 41, pairs, 3); !needed {
		t.Error("the group was missed")
	}
	if needed, _ := needsForests(t.Context(), 41, pairs[1:], 3); needed {
		t.Error("a group was found that is not there")
	}
}

func TestNoEngineCodeIsUsed(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for name := range strings.FieldsSeq(string(out)) {
		if own, ok := strings.CutPrefix(name, "coppice/internal/"); ok && !slices.Contains([]string{"verify", "oracle", "event", "registry", "output", "warn", "kafka", "cache", "share"}, own) {
			t.Errorf("the audit depends on %s", name)
		}
	}
}
