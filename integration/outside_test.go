package integration

import (
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"coppice/integration/audit"
	"coppice/integration/harness"
)

// offline leaves the go command only the module cache, which building the tests has filled.
var offline = []string{"GOPROXY=off", "GOWORK=off"}

// runIn runs a tool in a folder, and returns its standard output. A git hook's variables would aim git at the checkout.
func runIn(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return name == "GIT_DIR" || name == "GIT_WORK_TREE" || name == "GIT_INDEX_FILE"
	})
	cmd.Dir, cmd.Env, cmd.Stderr = dir, slices.Concat(inherited, env), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(output))
}

func TestAProgramOutsideTheCheckoutUsesBothPackages(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	// The requirements and their sums stand for what `go mod tidy` would fetch.
	for _, name := range []string{"go.mod", "go.sum", "integration/testdata/outside/main.go"} {
		content, err := os.ReadFile(harness.Path(t, name))
		harness.Must(t, err)
		harness.Must(t, os.WriteFile(filepath.Join(dir, filepath.Base(name)), content, 0o600))
	}
	runIn(t, dir, offline, "go", "mod", "edit", "-module=example.com/outside", "-require=coppice@v0.0.0", "-replace=coppice="+harness.Path(t, "."))
	runIn(t, dir, offline, "go", "build", "-buildvcs=false", ".")

	d := harness.New(t)
	d.CreateInputs(2)
	d.Start().AwaitReady()
	program := harness.Command{Args: []string{filepath.Join(dir, "outside"), d.Name, strings.Join(d.Brokers, ","), d.RedisURL}}.Start(t)
	equal(t, "output", program.Expect(0).Stdout(), "library: 3 edges, 3 colours\nclient: 3 edges, 3 colours\n")
}

// A clone has only what was committed, so this finds a file that the build needs and git ignores.
func TestTheCommandsInstallFromACloneAndRunTheDemo(t *testing.T) {
	t.Parallel()
	if !harness.Real() {
		t.Skip("it compiles everything again, so it runs with make test-real")
	}
	root := harness.Path(t, ".")
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		t.Skipf("needs a git checkout: %v", err)
	}
	if output, err := exec.CommandContext(t.Context(), "git", "-C", root, "cat-file", "-e", "HEAD:go.mod").CombinedOutput(); err != nil {
		t.Skipf("needs git, and a commit that it can read: %v\n%s", err, output)
	}
	clone, bin := t.TempDir(), t.TempDir()
	runIn(t, clone, nil, "git", "clone", "--quiet", "--depth=1", (&url.URL{Scheme: "file", Path: filepath.ToSlash(root)}).String(), ".")
	// The dependencies come from the build cache. Our own packages are in a new folder and cannot, so the flags spare them work.
	runIn(t, clone, append(offline, "GOBIN="+bin), "go", "install", "-gcflags=coppice/...=-N -l -dwarf=false", "-ldflags=-s -w", "./cmd/processor", "./cmd/producer")

	var s audit.Summary
	harness.Run(t, filepath.Join(bin, "processor"), "demo", "--until-end", "--json", "--http", "127.0.0.1:0").Decode(&s)
	if s.Edges == 0 || s.Rejected > 0 || s.Forests > s.ArboricityAtLeast+1 {
		t.Errorf("the demo ends with %+v", s)
	}
	contains(t, harness.Run(t, filepath.Join(bin, "producer"), "--help").Stdout(), "send", "generate")
}
