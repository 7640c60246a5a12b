package versus

import (
	"strings"
	"testing"
)

func TestContendersTakeTurnsToGoFirst(t *testing.T) {
	order := ""
	runs, err := Alternate([]string{"a", "b"}, 3, func(name string) (int, error) {
		order += name
		return len(order), nil
	})
	if err != nil || order != "abbaab" {
		t.Fatalf("ran %s: %v", order, err)
	}
	if ratio := runs.Of(func(n int) float64 { return float64(n) }).Ratio(); ratio != 4.0/3 {
		t.Errorf("the ratio of %v is %v", runs, ratio)
	}
}

func TestRows(t *testing.T) {
	var out strings.Builder
	table := NewTable(&out)
	table.Row("mean", GeometricMean([]Figure{{{2}, {1}}, {{32}, {4}}}), 0, Target{AtLeast: 2})
	table.Row("slow", Figure{{9, 6, 7, 10}, {10}}, 1, Target{AtMost: 0.6})
	table.Row("alone", Figure{{3}}, 0, Target{AtLeast: 2})
	table.Row("own", Figure{{50}, {100}}, 0, Target{AtMost: 44, Own: true})
	const want = `| mean | 8 | 2 | 4.00 | ratio ≥ 2: met |
| slow | 8.0 (6.0 to 10.0) | 10.0 | 0.80 | ratio ≤ 0.6: **missed** |
| alone | 3 |  |  |  |
| own | 50 | 100 | 0.50 | ≤ 44: **missed** |
`
	if !strings.HasSuffix(out.String(), want) {
		t.Errorf("got\n%swhich should end\n%s", &out, want)
	}
}
