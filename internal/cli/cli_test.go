package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/spf13/cobra"
)

// execute runs a small tool whose one command prints its flags, and then calls run.
func execute(args string, run func(*cobra.Command) error) (status int, output string) {
	sub := &cobra.Command{Use: "run"}
	dir := sub.Flags().String("state-dir", "none", "")
	batch := sub.Flags().Int("batch", 1, "")
	inputs := sub.Flags().StringArray("input", []string{"default"}, "")
	sub.RunE = func(cmd *cobra.Command, _ []string) error {
		cmd.Println(*dir, *batch, *inputs, cmd.Flags().Changed("batch"))
		return run(cmd)
	}
	root := &cobra.Command{Use: "tool"}
	root.AddCommand(sub)
	var out strings.Builder
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(strings.Fields(args))
	return Execute(root), out.String()
}

func TestExecute(t *testing.T) {
	for _, c := range []struct {
		env, args string
		err       error
		status    int
		want      string
	}{
		{args: "run", want: "none 1 [default] false"},
		{env: "COPPICE_STATE_DIR=d COPPICE_BATCH=5 COPPICE_INPUT=a,b", args: "run", want: "d 5 [a b] true"},
		{env: "COPPICE_BATCH=x COPPICE_INPUT=a", args: "run --batch 7 --input c", want: "none 7 [c] true"},
		{env: "COPPICE_BATCH= COPPICE_HELP=x", args: "run", want: "none 1"},
		{env: "COPPICE_BATCH=x", args: "run", status: 2, want: "COPPICE_BATCH"},
		{args: "run --batch x", status: 2, want: "tool run --help"},
		{args: "run --nope", status: 2, want: "unknown flag"},
		{args: "run extra", status: 2, want: "extra"},
		{args: "rnu", status: 2, want: "unknown command"},
		{args: "run", err: errors.New("broken"), status: 1, want: "tool: broken"},
		{args: "run", err: fmt.Errorf("wrapped: %w", Usagef("wrong")), status: 2, want: "wrapped: wrong"},
		{args: "--version", want: "tool version "},
		{args: "run --help", want: "--state-dir"},
	} {
		t.Run(c.env+" "+c.args, func(t *testing.T) {
			for _, pair := range strings.Fields(c.env) {
				name, value, _ := strings.Cut(pair, "=")
				t.Setenv(name, value)
			}
			status, output := execute(c.args, func(*cobra.Command) error { return c.err })
			if status != c.status || !strings.Contains(output, c.want) {
				t.Errorf("got %d, %q; want %d, %q", status, output, c.status, c.want)
			}
		})
	}
}

func TestSignalEndsTheContext(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot signal itself here")
	}
	status, output := execute("run", func(cmd *cobra.Command) error {
		self, err := os.FindProcess(os.Getpid())
		if err == nil {
			err = self.Signal(syscall.SIGTERM)
		}
		if err == nil {
			<-cmd.Context().Done()
		}
		return err
	})
	if status != 0 {
		t.Errorf("got %d, %q", status, output)
	}
}

func TestBadValuesAreUsageErrors(t *testing.T) {
	brokers := func(list ...string) error {
		_, err := (&KafkaFlags{Brokers: list}).Config()
		return err
	}
	open := func(f *FileFlags) error {
		_, err := f.Open([]string{"absent"}, nil)
		return err
	}
	for i, err := range []error{
		CheckName(""), CheckName("a{b}"), CheckName(strings.Repeat("a", 201)), CheckTopic("--topic", ".."),
		brokers(), brokers("kafka"), brokers("kafka:port"), brokers("a:1", "tcp://b:1"),
		open(&FileFlags{format: "nope"}), open(&FileFlags{fields: FieldFlags{fields: "nope"}}),
		open(&FileFlags{fields: FieldFlags{timeFormat: "nope"}}), open(&FileFlags{delimiter: "nope"}), open(&FileFlags{encoding: "nope"}),
	} {
		if !errors.As(err, new(usageError)) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
	if err := errors.Join(CheckName("fraud-2.a_b"), brokers("a:1", " [::1]:9092")); err != nil {
		t.Error(err)
	}
	if err := open(&FileFlags{}); !errors.Is(err, os.ErrNotExist) || errors.As(err, new(usageError)) {
		t.Errorf("a missing file gave %v", err)
	}
}
