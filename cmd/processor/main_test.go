package main

import (
	"bytes"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"coppice/internal/output"

	"github.com/spf13/cobra"
)

const triangle = "+ a b\n+ b c\n+ c a\n"

func execute(t *testing.T, cmd *cobra.Command, args ...string) (string, error) {
	var out bytes.Buffer
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	cmd.SetErr(t.Output())
	cmd.SilenceUsage = true
	err := cmd.ExecuteContext(t.Context())
	return out.String(), err
}

func triangleFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "triangle.txt")
	if err := os.WriteFile(path, []byte(triangle), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDemoPrintsOneSummary(t *testing.T) {
	out, err := execute(t, demoCommand(), triangleFile(t), "--until-end", "--json", "--http", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var s output.Summary
	if err := json.Unmarshal([]byte(out), &s); err != nil || s.Edges != 3 || s.Forests != 2 {
		t.Errorf("got %s, %v", out, err)
	}
}

func TestReplayKeepsItsInput(t *testing.T) {
	path := triangleFile(t)
	if _, err := execute(t, replayCommand(), path, "--final", path); err == nil || !strings.Contains(err.Error(), "overwrite") {
		t.Errorf("got %v", err)
	}
	if text, _ := os.ReadFile(path); string(text) != triangle {
		t.Errorf("the input is now %q", text)
	}
}

func TestPortInUseIsExplained(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	flags := httpFlags{address: taken.Addr().String()}
	if _, err := flags.listen(); err == nil || !strings.Contains(err.Error(), "choose another with --http") {
		t.Errorf("got %v", err)
	}
}

func TestCollectorPercentLeavesBoundedHeadroom(t *testing.T) {
	for live, want := range map[uint64]int{0: 600, 12 << 20: 200, 24 << 20: 100, 64 << 20: 100, 256 << 20: 25, 1 << 40: leastPercent} {
		if got := collectorPercent(live); got != want {
			t.Errorf("with %d bytes live the percentage is %d, want %d", live, got, want)
		}
	}
}
