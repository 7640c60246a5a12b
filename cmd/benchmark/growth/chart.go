package growth

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// The chart's layout, in pixels.
const (
	chartWidth, chartHeight = 720, 380
	plotLeft, plotRight     = 56, 700
	plotTop, plotBottom     = 84, 330
	panelGap                = 36
)

// ink is a middle tone that shows on white and on black.
const ink = "#768390"

// scale maps values to pixels, logarithmically.
type scale struct {
	low, high float64 // powers of ten
	from, to  float64
}

func scaleOf(r Results, value func(Point) float64) scale {
	s := scale{low: math.Inf(1), high: math.Inf(-1)}
	for _, p := range r {
		const rounding = 1e-9 // Log10(1000) is below 3
		e := math.Log10(value(p))
		s.low, s.high = min(s.low, math.Floor(e+rounding)), max(s.high, math.Ceil(e-rounding))
	}
	s.high = max(s.high, s.low+1)
	return s
}

func (s scale) at(exponent float64) float64 {
	return s.from + (s.to-s.from)*(exponent-s.low)/(s.high-s.low)
}

func size(p Point) float64 { return float64(p.Vertices) }
func work(p Point) float64 { return p.Churn.Mean() }

type chart struct {
	strings.Builder
	x, y scale
}

// SVG draws the work of an update against the vertices, with a panel for each stream.
func (r Results) SVG() (string, error) {
	if len(r) == 0 {
		return "", errors.New("the results hold no work to draw")
	}
	c := chart{x: scaleOf(r, size), y: scaleOf(r, work)}
	c.y.from, c.y.to = plotBottom, plotTop
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="system-ui,sans-serif" font-size="12" fill="%s">
<title>Steps of an update against the number of vertices, for each engine</title>
<text x="%d" y="18" font-size="14" font-weight="600">Steps of an update as the graph grows (log scales; lower is less work)</text>
`, chartWidth, chartHeight, ink, plotLeft)
	c.legend()
	for e := c.y.low; e <= c.y.high; e++ {
		fmt.Fprintf(&c, `<text x="%d" y="%.1f" text-anchor="end">%s</text>`+"\n", plotLeft-10, c.y.at(e)+4, powerOfTen(e))
	}
	streams := r.streams()
	pitch := float64(plotRight-plotLeft+panelGap) / float64(len(streams))
	for i, stream := range streams {
		c.x.from = plotLeft + pitch*float64(i)
		c.x.to = c.x.from + pitch - panelGap
		c.panel(stream)
		for _, one := range contenders {
			c.line(one, r.line(stream, one))
		}
	}
	return c.String() + "</svg>\n", nil
}

func powerOfTen(exponent float64) string {
	if exponent < 3 {
		return fmt.Sprint(math.Pow10(int(exponent)))
	}
	return fmt.Sprintf(`10<tspan dy="-5" font-size="9">%.0f</tspan>`, exponent)
}

func (c *chart) legend() {
	x := plotLeft + 6
	for _, one := range contenders {
		fmt.Fprintf(c, `<path d="M%d 40%s" fill="%s"/><text x="%d" y="44">%s</text>`+"\n", x, one.shape, one.colour, x+12, one.label)
		x += 44 + 6*len(one.label)
	}
}

func (c *chart) panel(stream string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%d" text-anchor="middle" font-weight="600">%s</text><text x="%.1[1]f" y="%[4]d" text-anchor="middle">vertices</text>`+"\n",
		(c.x.from+c.x.to)/2, plotTop-12, stream, plotBottom+40)
	for e := c.y.low; e <= c.y.high; e++ {
		fmt.Fprintf(c, `<path d="M%.1f %.1fH%.1f" stroke="%s" opacity=".3"/>`+"\n", c.x.from, c.y.at(e), c.x.to, ink)
	}
	for e := c.x.low; e <= c.x.high; e++ {
		fmt.Fprintf(c, `<text x="%.1f" y="%d" text-anchor="middle">%s</text>`+"\n", c.x.at(e), plotBottom+22, powerOfTen(e))
	}
}

func (c *chart) line(one contender, points Results) {
	var places []string
	for _, p := range points {
		place := fmt.Sprintf("%.1f %.1f", c.x.at(math.Log10(size(p))), c.y.at(math.Log10(work(p))))
		fmt.Fprintf(c, `<path d="M%s%s" fill="%s"/>`, place, one.shape, one.colour)
		places = append(places, place)
	}
	fmt.Fprintf(c, `<polyline points="%s" fill="none" stroke="%s" stroke-width="1.5"/>`+"\n", strings.Join(places, " "), one.colour)
}
