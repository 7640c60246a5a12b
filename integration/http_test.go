package integration

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// askColours asks for every vertex and for an absent one, checks the answer
// against the audited state, and returns the implicit colours.
func askColours(t *testing.T, p *harness.Process, a *audit.Auditor) map[string]string {
	t.Helper()
	var answer struct {
		Epoch   int
		Colours map[string]*struct {
			Colour   int
			Implicit string
		}
	}
	query := url.Values{"v": append(slices.Collect(maps.Keys(a.State.Colours)), "absent")}
	equal(t, "status", p.Get("/v1/colours?"+query.Encode(), &answer), http.StatusOK)
	equal(t, "epoch", answer.Epoch, a.Last.Epoch)
	if got, listed := answer.Colours["absent"]; got != nil || !listed {
		t.Errorf("an absent vertex is not null: %v", got)
	}
	implicit := map[string]string{}
	for v, colour := range a.State.Colours {
		if answer.Colours[v] == nil {
			t.Fatalf("%q is missing from the answer", v)
		}
		equal(t, "colour of "+v, answer.Colours[v].Colour, colour)
		implicit[v] = answer.Colours[v].Implicit
	}
	harness.Must(t, a.State.CheckImplicit(implicit))
	return implicit
}

func TestColourQueriesFillACacheThatNeverGoesStale(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	p := d.Start().AwaitReady()
	for events := range slices.Chunk(churn(2, 900), 300) {
		d.Send(events...)
		a := d.Audit() // also checks whatever the last round left in the cache
		p.AwaitEvents(a.Last.Events)
		p.Await(func() error { // filling the cache is best effort
			if answered, cached := askColours(t, p, a), d.ReadRedis().Implicit; !maps.Equal(cached, answered) {
				return fmt.Errorf("the cache holds %v, want %v", cached, answered)
			}
			return nil
		})
		askColours(t, p, a) // from the cache
	}
}

func TestSummaryAndWitnessDescribeTheCommittedEpoch(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(2)
	d.Send(churn(4, 400)...)
	p := d.Start()
	p.AwaitEvents(400)
	a := d.Audit()

	var summary struct {
		audit.Summary
		Lag *int
	}
	equal(t, "status", p.Get("/v1/summary", &summary), http.StatusOK)
	equal(t, "summary", fmt.Sprint(summary.Summary), fmt.Sprint(a.Last))
	if summary.Lag == nil || *summary.Lag != 0 {
		t.Errorf("lag is %v at the end of the input", summary.Lag)
	}

	var witness struct{ Vertices []string }
	equal(t, "status", p.Get("/v1/witness", &witness), http.StatusOK)
	harness.Must(t, a.State.CheckWitness(witness.Vertices, a.Last.ArboricityAtLeast))

	var failure struct{ Error string }
	equal(t, "status of a query for nothing", p.Get("/v1/colours", &failure), http.StatusBadRequest)
	contains(t, failure.Error, "vertex")
}

func TestHealthRoutesAndCommand(t *testing.T) {
	t.Parallel()
	p := harness.New(t).Start()
	equal(t, "/healthz", p.Get("/healthz", nil), http.StatusOK)
	p.AwaitReady()
	health := harness.Command{Args: []string{"processor", "health", "--http", strings.TrimPrefix(p.URL(), "http://")}}
	health.Start(t).Expect(0)
	p.Stop()
	health.Start(t).Expect(1)
}

func TestCachedColoursOutliveAnEpochThatLeavesThemAlone(t *testing.T) {
	t.Parallel()
	d := harness.New(t)
	d.CreateInputs(1)
	d.Send(text("+ a b", "+ c d")...)
	p := d.Start()
	p.AwaitEvents(2)
	p.Await(func() error {
		if p.Get("/v1/colours?v=a&v=c", nil); len(d.ReadRedis().Implicit) != 2 {
			return fmt.Errorf("the cache holds %v", d.ReadRedis().Implicit)
		}
		return nil
	})
	d.Send(text("- c d")...)
	d.Audit() // which checks the answers that are kept
	equal(t, "cached vertices", fmt.Sprint(slices.Sorted(maps.Keys(d.ReadRedis().Implicit))), "[a]")

	p.Await(func() error {
		var summary struct {
			Cache struct{ Size, Hits int } `json:"implicit_cache"`
		}
		p.Get("/v1/colours?v=a", nil)
		if p.Get("/v1/summary", &summary); summary.Cache.Size != 1 || summary.Cache.Hits == 0 {
			return fmt.Errorf("the summary says %+v of the cache", summary.Cache)
		}
		return nil
	})
}
