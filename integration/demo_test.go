package integration

import (
	"net/http"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestDemoRunsAFileToItsEnd(t *testing.T) {
	t.Parallel()
	input := asFile(churn(1, 1400))
	var summary audit.Summary
	harness.Run(t, "processor", "demo", writeFile(t, "events.jsonl", input), "--until-end", "--json", "--http", "127.0.0.1:0").Decode(&summary)
	matchesModel(t, summary, modelOf(input))
}

func TestDemoNeedsNoFile(t *testing.T) {
	t.Parallel()
	var s struct {
		audit.Summary
		Rings int `json:"groups"`
	}
	harness.Run(t, "processor", "demo", "--until-end", "--json", "--http", "127.0.0.1:0").Decode(&s)
	if s.Edges == 0 || s.Rings != 3 || s.Rejected > 0 || s.Forests > s.ArboricityAtLeast+1 {
		t.Errorf("the demo ends with %+v", s)
	}
}

func TestDemoKeepsServingUntilStopped(t *testing.T) {
	t.Parallel()
	p := harness.Command{Args: []string{"processor", "demo", writeFile(t, "edges.txt", "1 2\n2 3\n"), "--http", "127.0.0.1:0"}}.Start(t)
	equal(t, "edges", p.AwaitEvents(2).Edges, 2)
	equal(t, "status", p.Get("/v1/colours?v=1", nil), http.StatusOK)
	p.Stop()
}
