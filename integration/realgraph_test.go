package integration

import (
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// The daily changes to the Internet's graph of autonomous systems, from SNAP's
// as-733, as a KONECT dynamic file.
const (
	as733File   = "out.as-733-diffs.gz"
	as733Events = 232_638
	as733Edges  = 12_572
)

// realGraph returns the path of a published graph, or skips the test.
func realGraph(t *testing.T, name string) string {
	t.Helper()
	path := harness.Path(t, "../shared/data/"+name)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		t.Skipf("needs %s", name)
	}
	return path
}

func openAS733(t *testing.T) *os.File {
	t.Helper()
	file, err := os.Open(realGraph(t, as733File))
	harness.Must(t, err)
	t.Cleanup(func() { file.Close() })
	return file
}

func TestARealGraphWithARestartHalfWay(t *testing.T) {
	t.Parallel()
	unpacked, err := gzip.NewReader(openAS733(t))
	harness.Must(t, err)
	content, err := io.ReadAll(unpacked)
	harness.Must(t, err)
	lines := slices.Collect(strings.Lines(string(content)))
	header, events := strings.Join(lines[:len(lines)-as733Events], ""), lines[len(lines)-as733Events:]

	d := harness.New(t)
	var p *harness.Process
	sent := 0
	for half := range slices.Chunk(events, as733Events/2) {
		if p != nil {
			p.Stop()
		}
		d.Producer("send", writeFile(t, "out.as-733", header+strings.Join(half, ""))).Expect(0)
		sent += len(half)
		p = d.Start("--batch", "10000")
		p.AwaitEvents(sent)
	}
	a := d.Audit()
	equal(t, "events and edges", [2]int{a.Last.Events, a.Last.Edges}, [2]int{as733Events, as733Edges})
	var witness struct{ Vertices []string }
	p.Get("/v1/witness", &witness)
	harness.Must(t, a.State.CheckWitness(witness.Vertices, a.Last.ArboricityAtLeast))
}

func TestDemoOnARealGraph(t *testing.T) {
	t.Parallel()
	var s audit.Summary
	harness.Run(t, "processor", "demo", openAS733(t).Name(), "--until-end", "--json", "--http", "127.0.0.1:0").Decode(&s)
	equal(t, "events and edges", [2]int{s.Events, s.Edges}, [2]int{as733Events, as733Edges})
}
