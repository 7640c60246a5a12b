package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"coppice/cmd/benchmark/versus"
	"coppice/internal/cli"
)

// A part is one measurement of a command, which --parts can pick.
type part struct {
	name    string
	measure func(context.Context) error
}

func partNames(parts []part) (names []string) {
	for _, p := range parts {
		names = append(names, p.name)
	}
	return names
}

// checkParts refuses a wanted name that is no part's.
func checkParts(parts []part, wanted []string) error {
	names := partNames(parts)
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return cli.Usagef("--parts takes %s, not %q", strings.Join(names, ", "), name)
		}
	}
	return nil
}

// measureParts runs the wanted parts, in the order of parts.
func measureParts(ctx context.Context, parts []part, wanted []string) error {
	for _, p := range parts {
		if !slices.Contains(wanted, p.name) {
			continue
		}
		if err := p.measure(ctx); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}

// buildFlags say which binaries to measure, beside the root's --processor.
type buildFlags struct{ producer, release string }

func (f *buildFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.producer, "producer", "bin/producer", "`path` of the producer binary to measure")
	cmd.Flags().StringVar(&f.release, "release", "", "alternate with the processor and producer in this `folder`, and print the ratios")
}

// builds returns this build, and then the release if there is one.
func (f *buildFlags) builds(cmd *cobra.Command) ([]versus.Build, error) {
	builds := []versus.Build{{Processor: processorPath(cmd), Producer: f.producer}}
	if f.release == "" {
		return builds, nil
	}
	folder, err := filepath.Abs(f.release) // a bare name would be looked up in PATH
	return append(builds, versus.Build{Processor: filepath.Join(folder, "processor"), Producer: filepath.Join(folder, "producer")}), err
}
