package growth

import (
	"fmt"
	"slices"
	"strings"
)

// Results are in the order of their streams, and then of their sizes.
type Results []Point

func (r Results) streams() (names []string) {
	for _, p := range r {
		names = append(names, p.Stream)
	}
	return slices.Compact(names)
}

// line returns one engine's points on one stream.
func (r Results) line(stream string, c contender) Results {
	return slices.DeleteFunc(slices.Clone(r), func(p Point) bool { return p.Stream != stream || p.Engine != c.label })
}

// Markdown returns a table with a row for each point.
func (r Results) Markdown() string {
	var out strings.Builder
	out.WriteString("| Stream | Engine | Vertices | α at least | Steps an update, building | Afterwards | Longest update | Updates measured |\n")
	out.WriteString("|---|---|--:|--:|--:|--:|--:|--:|\n")
	for _, stream := range r.streams() {
		for _, c := range contenders {
			for _, p := range r.line(stream, c) {
				fmt.Fprintf(&out, "| %s | `%s` | %d | %d | %.1f | %.1f | %d | %d |\n",
					stream, c.label, p.Vertices, p.Arboricity, p.Build.Mean(), p.Churn.Mean(), max(p.Build.Longest, p.Churn.Longest), p.Churn.Updates)
			}
		}
	}
	return out.String()
}
