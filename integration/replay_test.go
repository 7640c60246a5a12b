package integration

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// auditChanges checks the file that replay --changes wrote, epoch by epoch.
func auditChanges(t *testing.T, path, input string, batch, slack int) *audit.Auditor {
	t.Helper()
	type change struct {
		Topic, Key string
		Value      json.RawMessage
	}
	batches := slices.Collect(slices.Chunk(eventsIn(input), batch))
	a := audit.New(slack)
	var e audit.Epoch
	for _, c := range readJSONLines[change](t, path) {
		r := audit.Record{Key: []byte(c.Key), Value: c.Value}
		if string(c.Value) == "null" {
			r.Value = nil
		}
		switch {
		case len(batches) == 0:
			t.Fatalf("%s follows the last epoch", c.Key)
		case c.Topic == "orientation":
			e.Orientation = append(e.Orientation, r)
		case c.Topic == "colours":
			e.Colours = append(e.Colours, r)
		case c.Topic == "epochs":
			harness.Must(t, json.Unmarshal(c.Value, &e.Summary))
			e.Input, batches = batches[0], batches[1:]
			harness.Must(t, a.Check(e))
			e = audit.Epoch{}
		default:
			t.Fatalf("unexpected topic %q", c.Topic)
		}
	}
	equal(t, "epochs missing", len(batches), 0)
	return a
}

// auditFinal checks the file that replay --final wrote against the audited changes.
func auditFinal(t *testing.T, path string, a *audit.Auditor) {
	t.Helper()
	type line struct {
		audit.Arc
		Vertex, Implicit string
		Colour           int
		Witness          bool
	}
	final, implicit := audit.NewState(), map[string]string{}
	var witness []string
	lines := readJSONLines[line](t, path)
	for _, l := range lines {
		if l.Vertex == "" {
			final.Arcs[audit.PairOf(l.From, l.To)] = l.Arc
			continue
		}
		final.Colours[l.Vertex], implicit[l.Vertex] = l.Colour, l.Implicit
		if l.Witness {
			witness = append(witness, l.Vertex)
		}
	}
	equal(t, "lines", len(lines), a.Last.Edges+a.Last.Vertices)
	if !maps.Equal(final.Arcs, a.State.Arcs) || !maps.Equal(final.Colours, a.State.Colours) {
		t.Fatal("the final state is not what the changes add up to")
	}
	harness.Must(t, a.CheckImplicit(implicit))
	harness.Must(t, final.CheckWitness(witness, a.Last.ArboricityAtLeast))
}

func TestReplayWritesChangesAndFinalState(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ events, batch, slack int }{{300, 1, 0}, {2300, 17, 0}, {2300, 50, 1}, {2300, 5000, 2}} {
		t.Run(fmt.Sprintf("batch %d slack %d", c.batch, c.slack), func(t *testing.T) {
			t.Parallel()
			input := asFile(churn(uint64(c.batch), c.events))
			changes, final := filepath.Join(t.TempDir(), "changes"), filepath.Join(t.TempDir(), "final")
			var summary audit.Summary
			harness.Run(t, "processor", "replay", "--batch", strconv.Itoa(c.batch), "--slack", strconv.Itoa(c.slack),
				writeFile(t, "events.jsonl", input), "--changes", changes, "--final", final, "--json").Decode(&summary)
			a := auditChanges(t, changes, input, c.batch, c.slack)
			equal(t, "printed summary", fmt.Sprint(summary), fmt.Sprint(a.Last))
			auditFinal(t, final, a)
		})
	}
}

func gzipped(t *testing.T, content string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(content))
	harness.Must(t, err)
	harness.Must(t, w.Close())
	return packed.String()
}

func TestReplayReadsEachFormatFromFilesAndStandardInput(t *testing.T) {
	t.Parallel()
	// Each ends as a path of two edges.
	for name, content := range map[string]string{
		"events.txt":   "+ a b\n+ b c\n+ a c\n- c a\n",
		"edges.txt":    "# a comment\n1\t2\n2 3\n",
		"graph.seq":    "# 3 4\n1 0 1\n1 1 2\n1 0 2\n0 0 2\n",
		"out.konect":   "% sym dynamic\n1 2 +1 10\n2 3 +1 11\n1 3 +1 12\n1 3 -1 13\n",
		"events.jsonl": `{"op":"insert","u":1,"v":2}` + "\n" + `{"op":"insert","u":2,"v":3}` + "\n",
	} {
		t.Run(name, func(t *testing.T) {
			for source, command := range map[string]harness.Command{
				"plain":          {Args: []string{"processor", "replay", "--json", writeFile(t, name, content)}},
				"gzip":           {Args: []string{"processor", "replay", "--json", writeFile(t, name+".gz", gzipped(t, content))}},
				"standard input": {Args: []string{"processor", "replay", "--json", "-"}, Stdin: strings.NewReader(content)},
			} {
				var s audit.Summary
				command.Start(t).Expect(0).Decode(&s)
				equal(t, source+": vertices and edges", [2]int{s.Vertices, s.Edges}, [2]int{3, 2})
			}
		})
	}
}

func TestReplayStopsAtABadLineUnlessToldToSkipIt(t *testing.T) {
	t.Parallel()
	const input = "+ a b\n+ b c\n+ lonely\n+ c d\n"
	path := writeFile(t, "events.txt", input)
	p := harness.Command{Args: []string{"processor", "replay", path, "--json"}}.Start(t).Expect(1)
	contains(t, p.Stderr(), path+":3")
	equal(t, "standard output", p.Stdout(), "")

	var summary audit.Summary
	harness.Run(t, "processor", "replay", path, "--json", "--skip-bad").Decode(&summary)
	matchesModel(t, summary, modelOf(input))
}

func TestBenchReportsTheGraphAndItsTime(t *testing.T) {
	t.Parallel()
	input := asFile(churn(1, 1400))
	var result struct {
		audit.Summary
		Seconds *float64
	}
	harness.Run(t, "processor", "bench", writeFile(t, "events.jsonl", input), "--json", "--slack", "0").Decode(&result)
	matchesModel(t, result.Summary, modelOf(input))
	equal(t, "forests with no slack", result.Forests, result.ArboricityAtLeast)
	if result.Seconds == nil {
		t.Error("seconds is missing")
	}
}
