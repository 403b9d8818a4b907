package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, planCommand) }

func planCommand() *cobra.Command {
	var flags experimentFlags
	var targets []string
	var asJSON bool
	command := &cobra.Command{
		Use:     "plan FILE",
		Short:   "Say what a run would compute, and which setting or input changed",
		Example: "  qplumb plan quantum-volume-zne.hcl --var circuits=500",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			p.printDiagnostics(command.ErrOrStderr())
			if err := p.requireObservations(exitUsage); err != nil {
				printWarning(command.ErrOrStderr(), "%v", err)
			}
			instances, err := p.targeted(targets)
			if err != nil {
				return err
			}
			steps, err := run.Plan(command.Context(), p.Experiment, instances, run.Options{Store: p.cache, Env: p.env})
			if err != nil {
				return err
			}
			if asJSON {
				return printPlanJSON(command.OutOrStdout(), steps)
			}
			printPlan(command.OutOrStdout(), steps)
			return nil
		},
	}
	flags.register(command)
	targetFlag(command, &targets)
	command.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return command
}

func printPlanJSON(w io.Writer, steps []run.Step) error {
	type stage struct {
		Address string   `json:"address"`
		Status  string   `json:"status"`
		Key     string   `json:"key,omitempty"`
		Digest  string   `json:"digest,omitempty"`
		Paid    bool     `json:"paid"`
		Reasons []string `json:"reasons,omitempty"`
		Notes   []string `json:"notes,omitempty"`
	}
	stages := make([]stage, len(steps))
	for i, step := range steps {
		stages[i] = stage{step.Instance.Address, planStatus(step), step.Key, step.Digest(), step.Instance.Variant.Paid, step.Reasons, step.Notes}
	}
	return printJSON(w, map[string]any{"stages": stages})
}

func planStatus(step run.Step) string {
	if step.Record != nil {
		return "cached"
	}
	return "run"
}

func printPlan(w io.Writer, steps []run.Step) {
	const mostAlike = 12
	rows, toRun := [][]string{{"stage", "plan", "why"}}, 0
	for len(steps) > 0 {
		first, alike := steps[0], 1
		for alike < len(steps) && steps[alike].Instance.Block == first.Instance.Block && first.Notes == nil && slices.Equal(steps[alike].Reasons, first.Reasons) {
			alike++
		}
		listed := steps[:alike]
		if alike > mostAlike {
			listed = steps[:1]
		}
		for _, step := range listed {
			rows = append(rows, []string{step.Instance.Address, planStatus(step), strings.Join(step.Reasons, "; ")})
			for _, note := range step.Notes {
				rows = append(rows, []string{"", "", note})
			}
		}
		if alike > mostAlike {
			rows = append(rows, []string{fmt.Sprintf("  and %d more", alike-1), planStatus(first)})
		}
		if steps = steps[alike:]; first.Record == nil {
			toRun += alike
		}
	}
	_ = terminal.Table(w, "", rows)
	if toRun == 0 {
		fmt.Fprintln(w, "\nEverything is cached.")
	} else {
		fmt.Fprintf(w, "\n%s to run.\n", terminal.Count(toRun, "instance"))
	}
}
