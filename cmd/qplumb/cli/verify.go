package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/engine/verify"
	"github.com/qplumb/qplumb/internal/terminal"
)

func init() { commands = append(commands, verifyCommand) }

func verifyCommand() *cobra.Command {
	var flags experimentFlags
	var jobs int
	var asJSON bool
	command := &cobra.Command{
		Use:   "verify FILE",
		Short: "Compute everything that is free again, and compare it with the lock file",
		Long: `Computes each table again in a scratch workspace under TMPDIR, and reports it as identical, equal within rounding,
or different (exit code 3). Hardware results are read from observations/, and optimised circuits are rescored.`,
		Example: "  qplumb verify quantum-volume-zne.hcl",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			if err := p.requireLocked(exitCheck); err != nil {
				return err
			}
			return p.verify(command, jobs, asJSON)
		},
	}
	flags.register(command)
	command.Flags().IntVarP(&jobs, "jobs", "j", machineCores, "the number of cores to use")
	command.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return command
}

func (p *project) verify(command *cobra.Command, jobs int, asJSON bool) error {
	scratch, err := os.MkdirTemp("", "qplumb-verify-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	out, width := command.OutOrStdout(), 0
	for _, instance := range p.Instances() {
		width = max(width, len(instance.Address))
	}
	var findings []verify.Finding
	counts := map[verify.Verdict]int{}
	err = verify.Verify(command.Context(), p.Experiment, p.lock, p.cache, run.Options{Store: store.Open(scratch), Env: p.env, Jobs: jobs}, func(f verify.Finding) {
		findings = append(findings, f)
		if counts[f.Verdict]++; !asJSON {
			line := fmt.Sprintf("%-*s  %s: %s", width, f.Address, f.Verdict, f.Detail)
			fmt.Fprintln(out, terminal.Printable(strings.TrimSuffix(line, ": ")))
		}
	})
	if err == nil && asJSON {
		err = printJSON(out, map[string]any{"stages": findings})
	}
	switch {
	case err != nil:
		return adviseOnDamage(err)
	case counts[verify.Different] > 0:
		return exitError{exitCheck, fmt.Errorf("%d of %s did not come out as in %s", counts[verify.Different], terminal.Count(len(findings), "table"), p.lockPath)}
	case counts[verify.NotLocked] > 0:
		return exitError{exitCheck, fmt.Errorf("%s has no result for %s; `qplumb run` completes it", p.lockPath, terminal.Count(counts[verify.NotLocked], "table"))}
	}
	return nil
}
