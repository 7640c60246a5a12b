package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"coppice/internal/cli"
	"coppice/internal/generate/hostile"
)

type hostileFlags struct {
	seed    uint64
	updates int
}

func hostileCommand() *cobra.Command {
	var f hostileFlags
	cmd := &cobra.Command{
		Use:   "hostile DIR",
		Short: "Write hard-*.seq streams that aim at the default engine's weak spots",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the same `seed` gives the same streams")
	cmd.Flags().IntVar(&f.updates, "updates", 1_000_000, "`length` of each stream")
	return cmd
}

func (f *hostileFlags) run(cmd *cobra.Command, dir string) error {
	if f.updates < 1 {
		return cli.Usagef("--updates must be at least 1")
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	for _, kind := range hostile.Kinds() {
		file, err := os.Create(filepath.Join(dir, "hard-"+kind.Name+".seq"))
		if err != nil {
			return err
		}
		if err := errors.Join(kind.Write(file, f.seed, f.updates), file.Close(), cmd.Context().Err()); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), file.Name())
	}
	return nil
}
