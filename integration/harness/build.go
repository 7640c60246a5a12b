package harness

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

var moduleRoot = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(goMod))), err
})

// Path returns the path of a file, given relative to the module's root.
func Path(t *testing.T, name string) string {
	t.Helper()
	root, err := moduleRoot()
	Must(t, err)
	return filepath.Join(root, name)
}

// build compiles both binaries and the Go example into binDir, with the race detector if the tests have it.
var build = sync.OnceValue(func() error {
	root, err := moduleRoot()
	if err != nil {
		return err
	}
	if err := dependOnSources(root); err != nil {
		return err
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", fmt.Sprintf("-race=%t", raceDetected()), "-o", binDir, "./cmd/processor", "./cmd/producer", "./examples/triangles")
	cmd.Dir = root
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	return nil
})

// raceDetected reports whether the tests were built with the race detector.
func raceDetected() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// dependOnSources lists the product's folders. The go command notes what a test
// opens, and would otherwise reuse a cached pass after the product has changed.
func dependOnSources(root string) error {
	for _, dir := range []string{"client", "cmd", "internal", "examples"} {
		err := filepath.WalkDir(filepath.Join(root, dir), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			return err
		}
	}
	_, err := os.Stat(filepath.Join(root, "go.mod"))
	return err
}
