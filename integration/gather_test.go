package integration

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"coppice/integration/harness"
)

const cliqueOfParts = 12

// startSplitClique runs two processes that hold four shards of a clique between them.
func startSplitClique(t *testing.T) (d *harness.Deployment, one, other *harness.Process) {
	d = harness.New(t)
	d.CreateInputs(1)
	var lines []string
	for u := range cliqueOfParts {
		for v := range u {
			lines = append(lines, fmt.Sprintf("+ v%d v%d", u, v))
		}
	}
	d.Send(text(lines...)...)
	flags := []string{"--shards", "4", "--split", "graph"}
	one, other = d.Start(flags...), d.StartAnother(flags...)
	harness.Eventually(t, func() error {
		held, edges := map[*harness.Process]int{}, 0
		for shard := range 4 {
			for _, p := range []*harness.Process{one, other} {
				var summary struct{ Edges int }
				if p.Get("/v1/summary?shard="+strconv.Itoa(shard), &summary) == http.StatusOK {
					held[p], edges = held[p]+1, edges+summary.Edges
				}
			}
		}
		if held[one] != 2 || held[other] != 2 || edges != len(lines) {
			return fmt.Errorf("they hold %d and %d shards, with %d edges", held[one], held[other], edges)
		}
		return nil
	})
	return d, one, other
}

func TestAnyProcessAnswersForTheWholeSplitGraph(t *testing.T) {
	t.Parallel()
	d, one, other := startSplitClique(t)
	query := url.Values{"v": {"nobody"}}
	for v := range cliqueOfParts {
		query.Add("v", "v"+strconv.Itoa(v))
	}
	for _, p := range []*harness.Process{one, other} {
		var answer struct {
			Epochs  map[int]int
			Colours map[string]struct {
				Colour   int
				Implicit string
			}
		}
		equal(t, "status", p.Get("/v1/colours?"+query.Encode(), &answer), http.StatusOK)
		equal(t, "shards asked", len(answer.Epochs), 4)
		colours, implicit, out := map[int]bool{}, map[string]bool{}, 0
		for id, c := range answer.Colours {
			equal(t, "class before the digits", strings.HasPrefix(c.Implicit, strconv.Itoa(c.Colour%4)+":"), true)
			stored, err := d.Redis.HGet(t.Context(), d.Key("colours:"+strconv.Itoa(c.Colour%4)), id).Int()
			if err != nil {
				stored = c.Colour % 4
			}
			if equal(t, "colour of "+id, c.Colour, stored); id == "nobody" {
				continue
			}
			var vertex struct {
				Degree, Colour int
				Out            []struct{ Shard *int }
			}
			var edge struct{ Adjacent bool }
			p.Get("/v1/vertex?v="+id, &vertex)
			p.Get("/v1/adjacent?u=v0&v="+id, &edge)
			equal(t, "degree", vertex.Degree, cliqueOfParts-1)
			equal(t, "the vertex's colour", vertex.Colour, c.Colour)
			equal(t, "adjacent", edge.Adjacent, id != "v0")
			colours[c.Colour], implicit[c.Implicit], out = true, true, out+len(vertex.Out)
		}
		equal(t, "colours", len(colours), cliqueOfParts)
		equal(t, "implicit colours", len(implicit), cliqueOfParts)
		equal(t, "out-edges", out, cliqueOfParts*(cliqueOfParts-1)/2)
		status, _ := p.Fetch("/v1/vertex?v=nobody")
		equal(t, "status of an absent vertex", status, http.StatusNotFound)
	}

	other.Kill()
	status, body := one.Fetch("/v1/colours?" + query.Encode())
	equal(t, "status without a holder", status, http.StatusServiceUnavailable)
	contains(t, body, "cannot get shard")
}

func TestThePageSearchesTheWholeSplitGraph(t *testing.T) {
	t.Parallel()
	b := harness.NewBrowser(t)
	_, p, other := startSplitClique(t)
	if status, _ := p.Fetch("/v1/summary?shard=0"); status != http.StatusOK {
		p = other
	}
	b.Open(p.URL())
	b.Await("#engine", "one of 4 parts")
	b.Await("#sketch", `v\d`)
	equal(t, "searches for groups", requestsFor(b, "v1/scale"), "0")
	b.Enter("#query", "v7")
	b.Await("#found", `has degree 11, colour \d+ and implicit colour \d:[01]+ at`)
}
