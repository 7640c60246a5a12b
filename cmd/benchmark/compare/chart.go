package compare

import (
	"errors"
	"fmt"
	"html"
	"math"
	"strings"
	"time"
)

// The chart's layout, in pixels.
const (
	chartWidth          = 720
	plotLeft, plotRight = 160, 690
	plotTop, rowHeight  = 60, 22
)

// ink, like the series' colours, is a middle tone that shows on white and on black.
const ink = "#768390"

// series differ in shape as well as in colour. Later ones are drawn on top.
var series = []struct {
	label, colour, shape string
	timing               func(Stream) Timing
}{
	{"Peer, exact", "#d9730d", "m-4.5-4.5h9v9h-9z", func(s Stream) Timing { return s.Exact }},
	{"Peer, BFS", "#a371f7", "m0-6l6 10h-12z", func(s Stream) Timing { return s.BFS }},
	{"Coppice", "#1f9d55", "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0", func(s Stream) Timing { return s.Ours }},
}

type chart struct {
	strings.Builder
	low, high float64 // the axis's ends, as powers of ten of a nanosecond
}

// SVG draws the time of an update on each stream, on a logarithmic axis. A run that
// timed out is a hollow mark at its limit.
func (r Results) SVG() (string, error) {
	var streams []Stream
	c := chart{low: math.Inf(1), high: math.Inf(-1)}
	for _, hard := range []bool{false, true} {
		for _, s := range r.Streams {
			if s.hard() == hard {
				streams = append(streams, s)
				c.makeRoomFor(s)
			}
		}
	}
	if c.low > c.high {
		return "", errors.New("the results hold no time to draw")
	}
	bottom := plotTop + rowHeight*len(streams)
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="system-ui,sans-serif" font-size="12" fill="%s">
<title>Time of an update on each stream</title>
<text x="%d" y="18" font-size="14" font-weight="600">Time of an update (log scale; further left is faster)</text>
`, chartWidth, bottom+28, ink, plotLeft)
	c.legend()
	c.axis(bottom)
	for i, s := range streams {
		c.row(s, plotTop+rowHeight*i+rowHeight/2)
	}
	return c.String() + "</svg>\n", nil
}

// exponent returns the logarithm of the nanoseconds that an update took, if they are known.
func exponent(s Stream, t Timing) (float64, bool) {
	seconds := t.median()
	if t.TimedOutAfter > 0 {
		seconds = t.TimedOutAfter
	}
	nanoseconds := s.perUpdate(seconds) * 1e9
	return math.Log10(nanoseconds), nanoseconds > 0
}

func (c *chart) makeRoomFor(s Stream) {
	for _, one := range series {
		if e, ok := exponent(s, one.timing(s)); ok {
			c.low, c.high = min(c.low, math.Floor(e)), max(c.high, math.Floor(e)+1)
		}
	}
}

func (c *chart) x(exponent float64) float64 {
	return plotLeft + (plotRight-plotLeft)*(exponent-c.low)/(c.high-c.low)
}

func (c *chart) legend() {
	for i, one := range series {
		x := plotLeft + 6 + 110*((i+1)%len(series))
		fmt.Fprintf(c, `<path d="M%d 40%s" fill="%s"/><text x="%d" y="44">%s</text>`+"\n", x, one.shape, one.colour, x+12, one.label)
	}
}

func (c *chart) axis(bottom int) {
	for e := c.low; e <= c.high; e++ {
		fmt.Fprintf(c, `<path d="M%.1f %dV%d" stroke="%s" opacity=".4"/><text x="%.1[1]f" y="%[5]d" text-anchor="middle">%v</text>`+"\n",
			c.x(e), plotTop, bottom, ink, bottom+18, time.Duration(math.Pow10(int(e))))
	}
}

func (c *chart) row(s Stream, y int) {
	fmt.Fprintf(c, `<text x="%d" y="%d" text-anchor="end">%s</text><path d="M%d %dH%d" stroke="%s" opacity=".15"/>`+"\n",
		plotLeft-12, y+4, html.EscapeString(s.Name), plotLeft, y, plotRight, ink)
	for _, one := range series {
		paint := `fill="` + one.colour + `"`
		if one.timing(s).TimedOutAfter > 0 {
			paint = `fill="none" stroke="` + one.colour + `"`
		}
		if e, ok := exponent(s, one.timing(s)); ok {
			fmt.Fprintf(c, `<path d="M%.1f %d%s" %s/>`+"\n", c.x(e), y, one.shape, paint)
		}
	}
}
