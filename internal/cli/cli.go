// Package cli is what the binaries share: exit codes, signals, environment
// variables, logging, and the flags for Kafka, Redis and graph files.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitSuccess = 0
	exitFailure = 1
	exitUsage   = 2
)

// A usageError is a mistake in the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usagef returns an error that makes Execute exit with status 2, even if wrapped.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// A runError came from a command's own code. Any other error is cobra's, and so about usage.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// Execute runs the command line and returns the exit status: 0 for success,
// 1 for a failure and 2 for wrong usage. A flag that is not given is taken from
// its COPPICE_ variable. The first SIGINT or SIGTERM ends the command's
// context; a second one ends the process.
func Execute(root *cobra.Command) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root.SilenceErrors, root.SilenceUsage = true, true
	if root.Version == "" {
		root.Version = Version()
	}
	prepare(root)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitSuccess
	}
	root.PrintErrf("%s: %v\n", root.Name(), err)
	if errors.As(err, new(runError)) && !errors.As(err, new(usageError)) {
		return exitFailure
	}
	root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

// prepare makes cmd and its subcommands read the environment and mark their own errors.
func prepare(cmd *cobra.Command) {
	for _, hook := range []*func(*cobra.Command, []string) error{&cmd.PersistentPreRunE, &cmd.PreRunE, &cmd.RunE} {
		if run := *hook; run != nil {
			*hook = func(cmd *cobra.Command, args []string) error {
				if err := run(cmd, args); err != nil {
					return runError{err}
				}
				return nil
			}
		}
	}
	if cmd.Runnable() {
		// Args is the first hook after parsing, and comes before the check for required flags.
		checkArgs := cmd.Args
		if checkArgs == nil {
			checkArgs = cobra.NoArgs
		}
		cmd.Args = cobra.MatchAll(readEnvironment, checkArgs)
	}
	registerOffers(cmd)
	for _, sub := range cmd.Commands() {
		prepare(sub)
	}
}

// Version returns the version that the Go toolchain recorded in this binary.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// Logger returns a logger that writes a line of key=value pairs to w for each message.
func Logger(w io.Writer) *slog.Logger {
	return slog.New(slog.NewTextHandler(w, nil))
}
