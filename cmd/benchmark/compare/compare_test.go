package compare

import (
	"encoding/xml"
	"strings"
	"testing"
)

func took(seconds ...float64) Timing { return Timing{Seconds: seconds} }

func example() Results {
	return Results{Streams: []Stream{
		{Name: "a&b", Updates: 1e6, Ours: took(9, 1, 0.5), Slack0: took(22), Exact: took(2), BFS: took(0.5)},
		{Name: yardstick, Updates: 1e6, Ours: took(1), Slack0: took(8), Exact: took(32), BFS: Timing{TimedOutAfter: 60}},
		{Name: "hard-slow", Updates: 2e6, Ours: took(20, 28)},
		{Name: "hard-stuck", Updates: 1e6, Ours: Timing{Seconds: []float64{1}, TimedOutAfter: 60}},
	}}
}

func TestTargets(t *testing.T) {
	report := example().Markdown()
	for _, want := range []string{
		"exact, geometric mean of 2 real streams | 8.00 | at least 7 | met",
		"faster, geometric mean of 2 real streams | 4.00 | at least 4.5 | **missed**",
		"faster, worst: a&b | 0.500 | at least 1 | **missed**",
		"exact, worst: a&b | 11.0 | at most 10 | **missed**",
		"hard-slow | 12.0 | at most 10 | **missed**",
		"hard-stuck |  | at most 10 | **not run, or timed out**",
	} {
		if !strings.Contains(report, want) {
			t.Errorf("no %q in\n%s", want, report)
		}
	}
}

func TestChart(t *testing.T) {
	svg, err := example().SVG()
	if err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "%!") {
		t.Errorf("malformed (%v):\n%s", err, svg)
	}
	if hollow := strings.Count(svg, `fill="none"`); hollow != 2 {
		t.Errorf("%d hollow marks for 2 timeouts", hollow)
	}
	if _, err := (Results{}).SVG(); err == nil {
		t.Error("drew a chart of nothing")
	}
}
