package compare

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// yardstick is the real stream that the hard ones are held against.
const yardstick = "caida-churn"

// Markdown returns three tables: the times, the single updates, and the targets.
func (r Results) Markdown() string {
	var times, updates, targets table
	times.head("Stream", "Updates", "Coppice s", "Slack 0 s", "Exact s", "BFS s", "Speed over exact", "Speed over faster", "Slack 0 time over exact")
	updates.head("Stream", "Forests", "ns an update", "Over "+yardstick, "Allocations an update", "p99.9 µs", "Longest ms")
	for _, s := range r.Streams {
		times.row(s.Name, strconv.Itoa(s.Updates), s.Ours.cell(), s.Slack0.cell(), s.Exact.cell(), s.BFS.cell(),
			figure(s.speedOverExact()), figure(s.speedOverFaster()), figure(s.slack0OverExact()))
		updates.row(s.Name, strconv.Itoa(s.Forests), figure(s.cost()*1e9), figure(r.overYardstick(s)),
			figure(s.allocations()), figure(s.p999()*1e6), figure(s.longest()*1e3))
	}
	targets.head("Figure", "Measured", "Target", "Verdict")
	for _, t := range r.targets() {
		t.addTo(&targets)
	}
	return times.String() + "\n" + updates.String() + "\n" + targets.String()
}

func (r Results) overYardstick(s Stream) float64 {
	for _, other := range r.Streams {
		if other.Name == yardstick {
			return s.cost() / other.cost()
		}
	}
	return unknown
}

func (s Stream) allocations() float64 { return s.perUpdate(float64(s.Allocations)) }

func (s Stream) p999() float64 {
	if s.Latency == nil {
		return unknown
	}
	return s.Latency.P999
}

func (s Stream) longest() float64 {
	if s.Latency == nil {
		return unknown
	}
	return s.Latency.Longest
}

// A target is a figure, and the bound that it should keep to, if any.
type target struct {
	name            string
	value           float64
	atLeast, atMost float64
}

func (r Results) targets() []target {
	realStreams := slices.DeleteFunc(slices.Clone(r.Streams), Stream.hard)
	mean := fmt.Sprintf("geometric mean of %d real streams", len(realStreams))
	slowest, least := worst(realStreams, Stream.speedOverFaster, -1)
	dearest, most := worst(realStreams, Stream.slack0OverExact, 1)
	all := []target{
		{name: "Speed over exact, " + mean, value: geometricMean(realStreams, Stream.speedOverExact), atLeast: 7},
		{name: "Speed over the faster, " + mean, value: geometricMean(realStreams, Stream.speedOverFaster), atLeast: 4.5},
		{name: "Speed over the faster, worst: " + slowest, value: least, atLeast: 1},
		{name: "Slack 0 time over exact, worst: " + dearest, value: most, atMost: 10},
	}
	if len(realStreams) == 0 {
		all = nil
	}
	for _, s := range r.Streams {
		if s.hard() {
			all = append(all, target{name: "Cost of an update over " + yardstick + ": " + s.Name, value: r.overYardstick(s), atMost: 10})
		}
	}
	largest := func(name string, of func(Stream) float64, unit float64) target {
		stream, value := worst(r.Streams, of, 1)
		return target{name: name + ", worst: " + stream, value: value * unit}
	}
	return append(all,
		largest("Allocations an update, growth included", Stream.allocations, 1),
		largest("p99.9 in µs", Stream.p999, 1e6),
		largest("Longest update in ms", Stream.longest, 1e3))
}

func (t target) addTo(out *table) {
	bound, verdict := "", ""
	switch {
	case t.atLeast > 0:
		bound, verdict = fmt.Sprintf("at least %g", t.atLeast), "met"
	case t.atMost > 0:
		bound, verdict = fmt.Sprintf("at most %g", t.atMost), "met"
	}
	switch {
	case math.IsNaN(t.value):
		verdict = "**not run, or timed out**"
	case t.value < t.atLeast || t.atMost > 0 && t.value > t.atMost:
		verdict = "**missed**"
	}
	out.row(t.name, figure(t.value), bound, verdict)
}

func geometricMean(streams []Stream, of func(Stream) float64) float64 {
	sum := 0.0
	for _, s := range streams {
		sum += math.Log(of(s))
	}
	return math.Exp(sum / float64(len(streams)))
}

// worst returns the stream whose figure is largest, or with a sign of -1 smallest.
// An unknown figure is worse than any, so that a timeout cannot flatter a result.
func worst(streams []Stream, of func(Stream) float64, sign float64) (name string, value float64) {
	for i, s := range streams {
		x := of(s)
		if math.IsNaN(x) {
			return s.Name, x
		}
		if i == 0 || sign*x > sign*value {
			name, value = s.Name, x
		}
	}
	return name, value
}

func (t Timing) cell() string {
	if t.TimedOutAfter > 0 {
		return fmt.Sprintf("over %g", t.TimedOutAfter)
	}
	return figure(t.median())
}

// figure gives three significant digits and no exponent, or nothing for an unknown.
func figure(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return ""
	case x == 0:
		return "0"
	}
	return strconv.FormatFloat(x, 'f', max(2-int(math.Floor(math.Log10(x))), 0), 64)
}

type table struct{ strings.Builder }

func (t *table) head(names ...string) {
	t.row(names...)
	t.WriteString("|---" + strings.Repeat("|--:", len(names)-1) + "|\n")
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
