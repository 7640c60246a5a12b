package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const offered = "coppice-values"

// Offer has the shell complete a flag, which must exist, with fixed values.
func Offer(flags *pflag.FlagSet, name string, values ...string) {
	flags.Lookup(name).Annotations = map[string][]string{offered: values}
}

func registerOffers(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if values := flag.Annotations[offered]; values != nil {
			// This fails only for a flag that already has its values.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}
