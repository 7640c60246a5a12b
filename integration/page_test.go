package integration

import (
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"testing"

	"coppice/integration/harness"
)

// The story repeats, so a slow browser sees each stage in a later round.
func TestThePageShowsTheDemosRingsFoundAndDissolved(t *testing.T) {
	t.Parallel()
	b := harness.NewBrowser(t)
	p := harness.Command{Args: []string{"processor", "demo", "--http", "127.0.0.1:0"}}.Start(t)
	b.Open(p.URL())
	b.Await("#status", "Healthy")
	b.Await("#witness", `at least (19|2\d) forests`)
	b.Await("#sketch", `ring\d+-\d\d`)
	b.Await("#rate", `^[1-9]`)
	equal(t, "lines in the charts", b.Evaluate(`document.querySelectorAll(".chart path.first, .chart path.second").length`), "4")
	b.Await("#groups", `42 vertices.*28 vertices.*18 vertices`)
	b.Screenshot("demo")
	b.Await("#group-count", `^0 groups need more than 5 forests`)
	b.Await("#witness", `at least [1-5] forests`)
}

// cliqueOf returns the edges among n vertices whose ids begin with prefix.
func cliqueOf(prefix string, n int) (records []string) {
	for u := range n {
		for v := range u {
			records = append(records, fmt.Sprintf(`{"op":"insert","u":"%s%d","v":"%[1]s%[3]d"}`, prefix, u, v))
		}
	}
	return records
}

// requestsFor counts what the page has asked of a route.
func requestsFor(b *harness.Browser, route string) string {
	return b.Evaluate(fmt.Sprintf(`performance.getEntriesByType("resource").filter((r) => r.name.includes(%q)).length`, route))
}

func TestThePageListsGroupsAndDrawsThePickedOne(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=alert(1)>`
	b, d := harness.NewBrowser(t), harness.New(t)
	d.CreateInputs(1)
	records := slices.Concat(cliqueOf("big", 70), cliqueOf(markup, 7), cliqueOf(strings.Repeat("x", 1000), 6))
	for i := range 50 {
		records = append(records, cliqueOf(fmt.Sprintf("small%02d-", i), 5)...)
	}
	d.Send(text(records...)...)
	b.Open(d.Start("--groups", "2").URL())
	b.Await("#group-count", `^53 groups need more than 2 forests .* the densest 50;`)
	b.Await("#groups", `^g\d+70 vertices, 2,415 edgesbig0, big1, big10, …g\d+7 vertices, 21 edges`+regexp.QuoteMeta(markup))
	b.Await(`#levels [aria-current="true"]`, "^25333370$") // K 2: 53 groups, 333 vertices, 70 in the largest

	b.Evaluate(`document.querySelectorAll("#groups button")[1].click()`)
	b.Await("#witness", `^These 7 vertices need more than 2 forests\.$`)
	b.Await("#sketch", regexp.QuoteMeta(markup))
	b.Await(`#groups [aria-pressed="true"]`, "7 vertices")
	equal(t, "edges drawn", b.Evaluate(`[...document.querySelectorAll("#sketch path")].flatMap((p) => p.getAttribute("d").match(/M/g)).length`), "21")
	equal(t, "images", b.Evaluate(`document.images.length`), "0")
	b.Screenshot("groups")
	b.Resize(360, 740)
	equal(t, "overflow on a phone", b.Evaluate(`document.documentElement.scrollWidth > innerWidth`), "false")
	b.Screenshot("groups-phone")

	b.Evaluate(`document.querySelector("#groups button").click()`)
	b.Await("#witness", `These 70 vertices need .* The drawing has 60 of them`)

	b.Enter("#query", "small49-0") // its group is not listed
	b.Await("#member", "of 5 vertices")
	b.Evaluate(`document.querySelector("#member button").click()`)
	b.Await("#sketch", "small49-4")
	d.Send(text("- small49-0 small49-1", "- small49-2 small49-3")...)
	b.Await("#witness", "This group is gone")
	b.Await("#group-count", "^52 groups")
	b.Evaluate(`document.querySelector("#unpick:not([hidden])").click()`)
	b.Await("#witness", "prove that the graph needs")
}

func TestThePageSearchesALargeGraphOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	b := harness.NewBrowser(t)
	var edges strings.Builder
	for v := range 50_001 {
		fmt.Fprintln(&edges, v, (v+1)%50_001)
	}
	p := harness.Command{Args: []string{"processor", "demo", writeFile(t, "cycle.txt", edges.String()), "--groups", "0", "--http", "127.0.0.1:0"}}.Start(t)
	p.AwaitEvents(50_001)
	b.Open(p.URL())
	b.Await("#group-count", "with --groups K")
	b.Await("#witness", "at least")
	equal(t, "searches", requestsFor(b, "v1/scale"), "0")
	b.Evaluate(`document.querySelector("#count:not([hidden])").click()`)
	b.Await("#levels tr", "^1150,00150,001$") // K 1: one group of every vertex
	equal(t, "searches", requestsFor(b, "v1/scale"), "1")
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
