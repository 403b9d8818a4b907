package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
)

// completeExperiment offers experiment files, and then their stages if the command takes one.
func completeExperiment(command *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return []string{"hcl"}, cobra.ShellCompDirectiveFilterFileExt
	}
	if len(args) == 1 && strings.Contains(command.Use, "KIND.name") {
		return completeStage(command, args, prefix)
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

func completeStage(_ *cobra.Command, args []string, _ string) (stages []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		stages = qplumb.ReadOutline(args[0]).Stages
	}
	return stages, cobra.ShellCompDirectiveNoFileComp
}

func completeVariable(_ *cobra.Command, args []string, _ string) (variables []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		variables = qplumb.ReadOutline(args[0]).Variables
	}
	for i := range variables {
		variables[i] += "="
	}
	return variables, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// formatFlag adds --format, whose default is the first of the formats.
func formatFlag(command *cobra.Command, target *string, formats ...string) {
	command.Flags().StringVar(target, "format", formats[0], "one of "+strings.Join(formats, ", "))
	_ = command.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	command.PreRunE = func(*cobra.Command, []string) error { return chooseFormat(*target, formats...) }
}

func targetFlag(command *cobra.Command, targets *[]string) {
	command.Flags().StringArrayVar(targets, "target", nil, "only this `ADDRESS` (KIND.name, or KIND.name[axis=value]) and what it reads; repeatable")
	_ = command.RegisterFlagCompletionFunc("target", completeStage)
}
