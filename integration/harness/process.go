package harness

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Command is a command line of one of the built binaries. It runs in an empty
// folder, and inherits none of the variables that configure the product.
type Command struct {
	Args  []string // the binary's name or another program's absolute path, then its arguments
	Env   []string // as NAME=value
	Stdin io.Reader
}

// Process is a started Command. It is killed when its test ends.
type Process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr lockedBuffer
	exited         chan struct{}
}

// Run runs a command line, which must succeed.
func Run(t *testing.T, args ...string) *Process {
	t.Helper()
	return Command{Args: args}.Start(t).Expect(0)
}

// Start starts the command.
func (c Command) Start(t *testing.T) *Process {
	t.Helper()
	return start(t, c.prepare(t))
}

func (c Command) prepare(t *testing.T) *exec.Cmd {
	t.Helper()
	Must(t, build())
	path := c.Args[0]
	if !filepath.IsAbs(path) {
		path = filepath.Join(binDir, path)
	}
	cmd := exec.Command(path, c.Args[1:]...)
	cmd.Dir, cmd.Stdin = t.TempDir(), c.Stdin
	cmd.Env = slices.Concat(slices.DeleteFunc(os.Environ(), configuresProduct), []string{"TMPDIR=" + cmd.Dir, "GORACE=atexit_sleep_ms=0"}, c.Env)
	return cmd
}

func start(t *testing.T, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	Must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // the outcome is in ProcessState
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if strings.Contains(p.Stderr(), "WARNING: DATA RACE") {
			t.Error("the race detector fired")
		}
		if t.Failed() {
			const mostShown = 6000
			log := p.Stderr()
			t.Logf("%q wrote to standard error:\n%s", cmd.Args, log[max(len(log)-mostShown, 0):])
		}
	})
	return p
}

func configuresProduct(variable string) bool {
	return strings.HasPrefix(variable, "COPPICE_") || strings.HasPrefix(variable, "OTEL_")
}

// Expect waits for the process to exit with the given code.
func (p *Process) Expect(code int) *Process {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.Signal(syscall.SIGQUIT) // for its goroutines' stacks
		<-p.exited
		p.t.Fatalf("%q still ran after %v", p.cmd.Args, patience)
	}
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("%q exited with %d, want %d", p.cmd.Args, got, code)
	}
	return p
}

// Signal sends a signal to the process, which must be running.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	Must(p.t, p.cmd.Process.Signal(signal))
}

// Stop sends SIGTERM and waits for a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	p.Expect(0)
}

// Kill ends the process at once, and waits until it is gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if it has exited
	<-p.exited
}

// Stdout returns the standard output so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr returns the standard error so far.
func (p *Process) Stderr() string { return p.stderr.String() }

// Decode reads the standard output, which must be exactly one JSON value.
func (p *Process) Decode(into any) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.Stdout()), into); err != nil {
		p.t.Fatalf("standard output %q: %v", p.Stdout(), err)
	}
}

// Await is Eventually, but fails as soon as the process has exited.
func (p *Process) Await(condition func() error) {
	p.t.Helper()
	Eventually(p.t, func() error {
		err := condition()
		if err != nil && !p.running() {
			p.t.Fatalf("%q ended with %v: %v", p.cmd.Args, p.cmd.ProcessState, err)
		}
		return err
	})
}

// AwaitLog waits for a match in the standard error, and returns its groups.
func (p *Process) AwaitLog(pattern string) (groups []string) {
	p.t.Helper()
	expression := regexp.MustCompile(pattern)
	p.Await(func() error {
		if groups = expression.FindStringSubmatch(p.Stderr()); groups == nil {
			return fmt.Errorf("nothing in the log matches %s", pattern)
		}
		return nil
	})
	return groups
}

// AwaitClosed waits for a channel to be closed while the process runs.
func (p *Process) AwaitClosed(c <-chan struct{}) {
	p.t.Helper()
	select {
	case <-c:
	case <-p.exited:
		p.t.Fatalf("%q ended with %v", p.cmd.Args, p.cmd.ProcessState)
	case <-time.After(patience):
		p.t.Fatalf("still waiting for %q after %v", p.cmd.Args, patience)
	}
}

func (p *Process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
