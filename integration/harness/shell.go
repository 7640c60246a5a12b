package harness

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// Shell runs command lines as a reader of the manual types them: in one folder, with the
// built binaries on the path and the repository in $CHECKOUT.
// Free ports stand in for those of Kafka, Redis and HTTP.
type Shell struct {
	t         *testing.T
	bash, dir string
	ports     map[string]string // by the usual port
}

var usualPort = regexp.MustCompile(`\b(9092|6379|8080)\b`)

// prelude points the tools' defaults at the usual ports, which Start then replaces.
// --no-raw makes redis-cli print as it does on a terminal.
const prelude = `set -o pipefail
cd "$0" || exit
export COPPICE_BROKERS=127.0.0.1:9092 COPPICE_REDIS=redis://127.0.0.1:6379 COPPICE_HTTP=127.0.0.1:8080 no_proxy='*'
redis-cli() { command redis-cli --no-raw -p 6379 "$@"; }
`

// NewShell returns a shell in an empty folder. It skips the test if there is no bash.
func NewShell(t *testing.T) *Shell {
	t.Helper()
	bash, err := exec.LookPath("bash")
	if err != nil {
		t.Skip("needs bash")
	}
	s := &Shell{t: t, bash: bash, dir: t.TempDir(), ports: map[string]string{}}
	for _, usual := range []string{"9092", "6379", "8080"} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		Must(t, err)
		defer listener.Close() // held until all three are chosen, so that they differ
		_, s.ports[usual], err = net.SplitHostPort(listener.Addr().String())
		Must(t, err)
	}
	return s
}

// Save writes a file in the shell's folder.
func (s *Shell) Save(name, text string) {
	s.t.Helper()
	Must(s.t, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func (s *Shell) command(line string) Command {
	script := usualPort.ReplaceAllStringFunc(prelude+line, func(usual string) string { return s.ports[usual] })
	return Command{
		Args: []string{s.bash, "-c", script, s.dir},
		Env:  []string{"PATH=" + binDir + string(os.PathListSeparator) + os.Getenv("PATH"), "CHECKOUT=" + Path(s.t, ".")},
	}
}

// Start starts a command line.
func (s *Shell) Start(line string) *Process {
	s.t.Helper()
	return s.command(line).Start(s.t)
}

// Run runs a command line to its end. The standard output has the usual ports in place of the free ones.
// Unlike Start it logs nothing if the test fails, as a line may be tried thousands of times.
func (s *Shell) Run(line string) (stdout, stderr string, code int) {
	s.t.Helper()
	var out, log strings.Builder
	cmd := s.command(line).prepare(s.t)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &out, &log, time.Second
	Must(s.t, cmd.Start())
	limit := time.AfterFunc(patience, func() { _ = cmd.Process.Kill() })
	_ = cmd.Wait() // the outcome is in ProcessState
	if !limit.Stop() {
		s.t.Fatalf("%q still ran after %v:\n%s", line, patience, &log)
	}
	stdout = out.String()
	for usual, free := range s.ports {
		stdout = regexp.MustCompile(`:`+free+`\b`).ReplaceAllLiteralString(stdout, ":"+usual)
	}
	return stdout, log.String(), cmd.ProcessState.ExitCode()
}
