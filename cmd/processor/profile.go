package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/pprof"

	"github.com/spf13/cobra"
)

// profiled gives cmd a hidden flag that writes a CPU profile of its run, for go tool pprof.
func profiled(cmd *cobra.Command) *cobra.Command {
	const flag = "cpu-profile"
	path := cmd.Flags().String(flag, "", "write a CPU profile to this `file`")
	cmd.Flags().Lookup(flag).Hidden = true
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *path == "" {
			return run(cmd, args)
		}
		file, err := os.Create(*path)
		if err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
		if err = pprof.StartCPUProfile(file); err == nil {
			err = run(cmd, args)
			pprof.StopCPUProfile()
		}
		return errors.Join(err, file.Close())
	}
	return cmd
}
