package colour

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"coppice/internal/decomp/decomptest"
	"coppice/internal/generate/hostile"
	"coppice/internal/graph"
)

func hostileStream(t *testing.T, name string, length int) (updates []decomptest.Pair) {
	t.Helper()
	var text bytes.Buffer
	kinds := hostile.Kinds()
	if err := kinds[slices.IndexFunc(kinds, func(k hostile.Kind) bool { return k.Name == name })].Write(&text, 1, length); err != nil {
		t.Fatal(err)
	}
	for line := range slices.Chunk(strings.Fields(text.String())[3:], 3) {
		u, _ := strconv.Atoi(line[1])
		v, _ := strconv.Atoi(line[2])
		updates = append(updates, decomptest.Pair{graph.Vertex(u + 1), graph.Vertex(v + 1)})
	}
	return updates
}

// The hubs have 50,000 neighbours each. They get their tallies for their exits if
// the cap is near, and otherwise for what their conflicts have cost.
func TestCollidingHubsCostLittle(t *testing.T) {
	const built, collisions = 150_002, 20_000
	updates := hostileStream(t, "hubs", built+2*collisions)
	for _, forests := range []int{1, manyForests} {
		m := newMirror(t)
		m.run(updates[:built], built, forests)
		work := m.work
		m.run(updates[built:], 1, forests)
		if each := (m.work - work) / (2 * collisions); each > 32 || m.recolourings < collisions {
			t.Errorf("%d forests: %d work an update, and %d recolourings", forests, each, m.recolourings)
		}
	}
}

// A tree on the hubs is cut and linked at random. Often both ends of the link are
// hemmed in by other hubs, so that a search must move several.
func TestATreeOfHubsCostsLittle(t *testing.T) {
	const centres, leaves, links = 12, 5000, 5000
	random, m := rand.New(rand.NewPCG(15, 15)), newMirror(t)
	var stars []decomptest.Pair
	for leaf := range graph.Vertex(centres * leaves) {
		stars = append(stars, decomptest.Pair{1 + leaf%centres, 1 + centres + leaf})
	}
	m.run(stars, len(stars), 1)
	work, parent := m.work, map[graph.Vertex]graph.Vertex{}
	for range links {
		v := graph.Vertex(2 + random.IntN(centres-1))
		if parent[v] != graph.None {
			m.toggle(decomptest.Pair{v, parent[v]})
		}
		parent[v] = graph.Vertex(1 + random.IntN(int(v)-1))
		m.toggle(decomptest.Pair{v, parent[v]})
		m.settle(1)
	}
	if m.check(1); m.work-work > 200*links {
		t.Errorf("%d work a link", (m.work-work)/links)
	}
}

// Half of each tree's edges meet a few hubs, whose tallies start and end as they grow and shrink.
func TestTalliesFollowChurn(t *testing.T) {
	const n = 3000
	for seed := range uint64(6) {
		random, m, forests := rand.New(rand.NewPCG(seed, 16)), newMirror(t), 1+int(seed%2)
		next := 0
		edges := distinctEdges(forests*(n-forests), func() (u, v int) {
			next++
			u = 1 + next/forests
			return u, random.IntN(min(u, []int{8, n}[random.IntN(2)]))
		})
		for some := range slices.Chunk(decomptest.BuildAndRaze(random, edges), 1000) {
			m.run(some, 1+int(seed/2)*20, forests)
		}
		if len(m.hubs.all) > 0 {
			t.Errorf("seed %d: %d tallies outlive their edges", seed, len(m.hubs.all))
		}
	}
}
