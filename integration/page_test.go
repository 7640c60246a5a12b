package integration

import (
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	"coppice/integration/harness"
)

// The story repeats, so a slow browser sees each stage in a later round.
func TestThePageShowsTheDemosRingFoundAndDissolved(t *testing.T) {
	t.Parallel()
	b := harness.NewBrowser(t)
	p := harness.Command{Args: []string{"processor", "demo", "--http", "127.0.0.1:0"}}.Start(t)
	b.Open(p.URL())
	b.Await("#status", "Healthy")
	b.Await("#witness", `at least (19|2\d) forests`)
	b.Await("#sketch", `ring\d-\d\d`)
	b.Await("#rate", `^[1-9]`)
	equal(t, "lines in the charts", b.Evaluate(`document.querySelectorAll(".chart path.first, .chart path.second").length`), "4")
	b.Screenshot("demo")
	b.Await("#witness", `at least [1-5] forests`)
}

func TestThePageShowsNamesAsTextOnAnyScreen(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=alert(1)>`
	b, d, long := harness.NewBrowser(t), harness.New(t), strings.Repeat("x", 1024)
	d.CreateInputs(1)
	for _, e := range [][2]string{{markup, "b"}, {"b", long}, {long, markup}} {
		d.Send(text(fmt.Sprintf(`{"op":"insert","u":%q,"v":%q}`, e[0], e[1]))...)
	}
	d.Send(text("{" + markup + long)...)
	p := d.Start("--slack", "0")
	b.Open(p.URL())
	b.Await("#edges", "^3$")
	b.Await("#sketch", regexp.QuoteMeta(markup))
	b.Await("#rejects", regexp.QuoteMeta(markup))
	b.Evaluate(`document.querySelector("#sketch circle").dispatchEvent(new MouseEvent("click", {bubbles: true}))`)
	b.Await("#found", `has degree 2, colour \d and implicit colour [01]{2} at`)
	b.Enter("#query", "nobody")
	b.Await("#found", "no vertex")
	b.Enter("#query", markup)
	b.Await("#found", regexp.QuoteMeta(markup)+" has degree 2")
	equal(t, "images", b.Evaluate(`document.images.length`), "0")
	equal(t, "requests to other servers", b.Evaluate(`performance.getEntriesByType("resource").filter((r) => !r.name.startsWith(location.origin)).length`), "0")

	b.Resize(360, 740)
	equal(t, "overflow on a phone", b.Evaluate(`document.documentElement.scrollWidth > innerWidth`), "false")
	b.Screenshot("phone")

	p.Kill()
	b.Await("#status", "Unreachable")
	b.Await("#edges", "^3$")
	b.Screenshot("unreachable")

	silent, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	defer silent.Close()
	address := strings.TrimPrefix(p.URL(), "http://")
	waiting := harness.Command{Args: []string{"processor", "run", "--brokers", silent.Addr().String(), "--redis", d.RedisURL, "--http", address}}.Start(t)
	b.Await("#status", "Restoring")
	b.Screenshot("restoring")
	waiting.Kill()

	d.Start("--slack", "0", "--http", address, "--http-token-file", writeFile(t, "token", "sesame"))
	b.Await("#status", "Locked")
	b.Enter("#token", "sesame")
	b.Await("#status", "Healthy")
}
