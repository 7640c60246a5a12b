package versus

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// Target bounds a figure's ratio or, if Own, this build's own value. The zero value is no target.
type Target struct {
	AtLeast, AtMost float64
	Own             bool
}

func (t Target) verdict(f Figure) string {
	value, subject := f.Ratio(), "ratio "
	if t.Own {
		value, subject = f.Median(0), ""
	}
	bound, met := fmt.Sprintf("≥ %g", t.AtLeast), value >= t.AtLeast
	if t.AtMost > 0 {
		bound, met = fmt.Sprintf("≤ %g", t.AtMost), value <= t.AtMost
	}
	switch {
	case t == Target{} || math.IsNaN(value):
		return ""
	case met:
		return subject + bound + ": met"
	default:
		return subject + bound + ": **missed**"
	}
}

// Table prints Markdown rows as their figures come in.
type Table struct{ out io.Writer }

// NewTable prints the heading.
func NewTable(out io.Writer) Table {
	fmt.Fprint(out, "| Measure | This build | Release | Ratio | Target |\n|---|--:|--:|--:|---|\n")
	return Table{out}
}

// Row prints a figure's medians to so many decimals, each with the range of its samples.
func (t Table) Row(measure string, f Figure, decimals int, target Target) {
	var cells [2]string
	for i, samples := range f {
		if cells[i] = fmt.Sprintf("%.*f", decimals, f.Median(i)); len(samples) > 1 {
			cells[i] += fmt.Sprintf(" (%.*f to %.*f)", decimals, slices.Min(samples), decimals, slices.Max(samples))
		}
	}
	ratio := ""
	if r := f.Ratio(); !math.IsNaN(r) && !math.IsInf(r, 0) {
		ratio = fmt.Sprintf("%.2f", r)
	}
	fmt.Fprintf(t.out, "| %s | %s | %s | %s | %s |\n", measure, cells[0], cells[1], ratio, target.verdict(f))
}
