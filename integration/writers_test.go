package integration

import (
	"os"
	"path/filepath"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

func TestFilesOfThePythonLibrariesAreRead(t *testing.T) {
	t.Parallel()
	python := os.Getenv("COPPICE_TEST_PYTHON")
	if python == "" {
		t.Skip("needs COPPICE_TEST_PYTHON, which make test-python sets")
	}
	type written struct {
		Path  string
		Flags []string
		Edges []audit.Pair
	}
	script := harness.Command{Args: []string{python, harness.Path(t, "integration/testdata/writegraphs.py"), t.TempDir()}}
	files := readJSONLines[written](t, writeFile(t, "written.jsonl", script.Start(t).Expect(0).Stdout()))
	if len(files) == 0 {
		t.Fatal("the script wrote no file")
	}
	for _, file := range files {
		t.Run(filepath.Base(file.Path), func(t *testing.T) {
			final := filepath.Join(t.TempDir(), "final")
			replay := harness.Command{Args: append([]string{"processor", "replay", file.Path, "--final", final}, file.Flags...)}.Start(t).Expect(0)
			if len(file.Edges) == 0 {
				contains(t, replay.Stderr(), "has no events")
				return
			}
			got, want := map[string]bool{}, map[string]bool{}
			for _, arc := range readJSONLines[audit.Arc](t, final) {
				if arc.From != "" {
					got[string(audit.PairOf(arc.From, arc.To).Key())] = true
				}
			}
			for _, edge := range file.Edges {
				want[string(audit.PairOf(edge[0], edge[1]).Key())] = true
			}
			equalTables(t, "edges", got, want)
		})
	}
}
