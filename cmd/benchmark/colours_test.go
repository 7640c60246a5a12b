package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestColoursTabulatesTheRealStreams(t *testing.T) {
	// A triangle loses an edge. Closing it recolours one vertex, which only short epochs publish.
	const triangle = "# 3 4\n1 0 1\n1 1 2\n1 0 2\n0 0 1\n"
	dir := t.TempDir()
	for _, name := range []string{"triangle.seq", "hard-triangle.seq"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(triangle), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	cmd := coloursCommand()
	cmd.SetOut(&out)
	cmd.SetArgs([]string{"--streams", dir, "--batch", "1,100", "--points", "1"})
	if err := cmd.Execute(); err != nil {
		t.Fatal(err)
	}
	const want = `--:|
| triangle | 1 |  | 3/2 | 1.500 | +0.20 | 0.250 | 1 of 102 |
| triangle | 100 |  | 2/2 | 1.000 | +1.20 | 0.000 | 0 of 108 |
| All | 1 | | | 1.500 | +0.20 | | |
| All | 100 | | | 1.000 | +1.20 | | |
`
	if !strings.HasSuffix(out.String(), want) {
		t.Errorf("got\n%swhich should end\n%s", &out, want)
	}
}
