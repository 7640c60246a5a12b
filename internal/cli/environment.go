package cli

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Variable returns the environment variable of a flag: COPPICE_STATE_DIR for "state-dir".
func Variable(flag string) string {
	return "COPPICE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// readEnvironment sets each flag that was not given from its variable, unless that is empty.
func readEnvironment(cmd *cobra.Command, _ []string) error {
	var errs []error
	flags := cmd.Flags()
	flags.VisitAll(func(flag *pflag.Flag) {
		value := os.Getenv(Variable(flag.Name))
		if value == "" || flag.Changed || flag.Name == "help" || flag.Name == "version" {
			return
		}
		values := []string{value}
		if _, repeatable := flag.Value.(pflag.SliceValue); repeatable {
			values = strings.Split(value, ",")
		}
		for _, v := range values {
			if err := flags.Set(flag.Name, v); err != nil {
				errs = append(errs, Usagef("%s: %w", Variable(flag.Name), err))
			}
		}
	})
	return errors.Join(errs...)
}
