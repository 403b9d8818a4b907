package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/report"
)

func init() { commands = append(commands, reportCommand) }

// reportFlags are shared by `run` and `report`.
type reportFlags struct {
	out     string
	formats []string
}

func (f *reportFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.out, "out", "", "the `DIR` for the report (default: results/NAME)")
	command.Flags().StringSliceVar(&f.formats, "figures", nil, "write each figure in these `FORMATS` beside SVG: pdf, png")
}

func (f *reportFlags) checkFormats() (err error) {
	for _, format := range f.formats {
		err = errors.Join(err, chooseFormat(format, "svg", "pdf", "png"))
	}
	return err
}

// write returns the page's path. Unless forced, it keeps a report that is up to date.
func (f *reportFlags) write(ctx context.Context, stderr io.Writer, p *project, result *run.Result, force bool) (string, error) {
	if !slices.ContainsFunc(result.Outcomes, func(o *run.Outcome) bool { return o.Record != nil }) {
		return "", nil
	}
	checks, err := result.Checks(ctx, p.Experiment)
	if err != nil {
		return "", err
	}
	folder := f.out
	if folder == "" {
		folder = filepath.Join("results", p.FileName())
	}
	content := report.Content{Experiment: p.Experiment, Result: result, Checks: checks, Diagnostics: p.warnings,
		Version: fullVersion(), Formats: f.formats, Build: buildStamp(), Redraw: force}
	problems, err := report.Write(ctx, folder, content)
	for _, problem := range problems {
		printWarning(stderr, "%s", problem)
	}
	if err != nil {
		return "", fmt.Errorf("the results are cached, but the report was not written: %w", err)
	}
	return filepath.Join(folder, report.PageName), nil
}

// buildStamp tells one development build from another, which may draw differently.
func buildStamp() string {
	path, _ := os.Executable()
	if info, err := os.Stat(path); err == nil {
		return fmt.Sprint(info.Size())
	}
	return version()
}

func reportCommand() *cobra.Command {
	var flags experimentFlags
	var f reportFlags
	command := &cobra.Command{
		Use:     "report FILE",
		Short:   "Draw the report again from the cache, running nothing",
		Example: "  qplumb report quantum-volume-zne.hcl --figures pdf,png --out paper/",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := f.checkFormats(); err != nil {
				return err
			}
			p, err := flags.open(command, args[0])
			if err != nil {
				return err
			}
			result := run.Lookup(p.cache, p.Instances())
			page, err := f.write(command.Context(), command.ErrOrStderr(), p, result, true)
			if err != nil {
				return adviseOnDamage(err)
			}
			if page == "" {
				return fmt.Errorf("nothing is cached with these settings. %s", p.howToGetResults())
			}
			if i := slices.IndexFunc(result.Outcomes, func(o *run.Outcome) bool { return o.Record == nil }); i >= 0 {
				printWarning(command.ErrOrStderr(), "the report is incomplete: %s has not run with these settings", result.Outcomes[i].Instance.Address)
			}
			fmt.Fprintln(command.OutOrStdout(), "Report:", page)
			return nil
		},
	}
	flags.register(command)
	f.register(command)
	return command
}
