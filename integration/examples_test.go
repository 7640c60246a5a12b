package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func countTriangles(t *testing.T, d *harness.Deployment, events int) *harness.Process {
	return harness.Command{Args: []string{
		"triangles", "--name", d.Name, "--brokers", strings.Join(d.Brokers, ","), "--until-events", strconv.Itoa(events),
	}}.Start(t)
}

func TestTheGoExampleFollowsAChangingGraph(t *testing.T) {
	t.Parallel()
	d, events := harness.New(t), churn(3, 1400)
	d.CreateInputs(2)
	d.Send(events[:700]...)
	d.Start("--batch", "100").AwaitEvents(700)
	example := countTriangles(t, d, len(events))
	d.Send(events[700:]...)

	a, triangles := d.Audit(), 0
	edges := modelOf(asFile(events)).Edges
	for e := range edges {
		for w := range a.State.Colours {
			if edges[audit.PairOf(e[0], w)] && edges[audit.PairOf(e[1], w)] {
				triangles++
			}
		}
	}
	contains(t, example.Expect(0).Stdout(), fmt.Sprintf(": %d edges, %d triangles\n", len(edges), triangles/3))
}

func TestTheGoExampleCountsARealGraphsTriangles(t *testing.T) {
	t.Parallel()
	file, d := realGraph(t, "facebook_combined.txt.gz"), harness.New(t)
	d.Producer("send", file).Expect(0)
	d.Drain()
	contains(t, countTriangles(t, d, 88_234).Expect(0).Stdout(), ": 88234 edges, 1612010 triangles\n")
}

func TestThePythonExampleKeepsConflictsApart(t *testing.T) {
	t.Parallel()
	python := os.Getenv("COPPICE_TEST_PYTHON")
	if python == "" {
		t.Skip("needs COPPICE_TEST_PYTHON, which make test-python sets")
	}
	for _, layout := range []string{"--shards 1", "--shards 3", "--shards 3 --split graph"} {
		t.Run(layout, func(t *testing.T) { scheduleInPython(t, python, strings.Fields(layout)) })
	}
}

func scheduleInPython(t *testing.T, python string, layout []string) {
	d := harness.New(t)
	d.CreateInputs(3)
	d.Start(layout...).AwaitReady()
	example := harness.Command{Args: []string{
		python, harness.Path(t, "examples/scheduler/schedule.py"), "--name", d.Name, "--brokers", strings.Join(d.Brokers, ","), "--redis", d.RedisURL,
	}}.Start(t).Expect(0)

	rounds := map[string]string{}
	for line := range strings.Lines(example.Stdout()) {
		round, jobs, _ := strings.Cut(strings.TrimSpace(line), ": ")
		for job := range strings.SplitSeq(jobs, ", ") {
			rounds[job] = round
		}
	}
	conflicts := map[[2]string]bool{}
	for _, records := range d.ReadInput() {
		for _, record := range records {
			var jobs [2]string
			harness.Must(t, json.Unmarshal(record.Key, &jobs))
			conflicts[jobs] = true
		}
	}
	equal(t, "jobs and conflicts", [2]int{len(rounds), len(conflicts)}, [2]int{7, 8})
	for jobs := range conflicts {
		if rounds[jobs[0]] == rounds[jobs[1]] {
			t.Errorf("%s and %s conflict, and are both in %s", jobs[0], jobs[1], rounds[jobs[0]])
		}
	}
}
