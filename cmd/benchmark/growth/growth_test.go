package growth

import (
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"
)

func measure(t *testing.T, stream string, buildBudget int) Results {
	t.Helper()
	o := Options{Streams: []string{stream}, Sizes: []int{100, 1000}, Updates: 2000, Budget: 1 << 30, BuildBudget: buildBudget, Progress: io.Discard}
	results, err := Measure(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// Without slack, an insert of the further edge searches the whole graph.
func TestTheCountsShowLinearWorkAndRepeat(t *testing.T) {
	results := measure(t, "threshold", 1<<30)
	growth := func(c contender) float64 {
		line := results.line("threshold", c)
		return line[1].Churn.Mean() / line[0].Churn.Mean()
	}
	if usual, exact := growth(contenders[0]), growth(contenders[1]); usual > 2 || exact < 5 {
		t.Errorf("on ten times the vertices, work grows %.1f times, and %.1f without slack", usual, exact)
	}
	if again := measure(t, "threshold", 1<<30); !slices.Equal(results, again) {
		t.Errorf("one run gives %v, and another %v", results, again)
	}
}

func TestTheChartLeavesOutWhatIsTooMuchToBuild(t *testing.T) {
	results := measure(t, attachment, 20_000)
	if cheap, dear := results.line(attachment, contenders[0]), results.line(attachment, contenders[4]); len(cheap) != 2 || len(dear) != 1 {
		t.Fatalf("certified has %d points, and surplus %d", len(cheap), len(dear))
	}
	svg, err := results.SVG()
	if err != nil {
		t.Fatal(err)
	}
	var drawn struct {
		Lines []struct {
			Points string `xml:"points,attr"`
		} `xml:"polyline"`
	}
	if err := xml.Unmarshal([]byte(svg), &drawn); err != nil {
		t.Fatal(err)
	}
	points := 0
	for _, line := range drawn.Lines {
		points += len(strings.Fields(line.Points)) / 2
	}
	if points != len(results) {
		t.Errorf("%d of %d points are drawn", points, len(results))
	}
}
