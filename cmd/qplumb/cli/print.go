package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/terminal"
)

func printError(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, terminal.Red.For(w, "Error:"), terminal.Printable(fmt.Sprintf(format, args...)))
}

func printWarning(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, terminal.Yellow.For(w, "Warning:"), terminal.Printable(fmt.Sprintf(format, args...)))
}

// printFailure says what a command's error has to say.
func printFailure(w io.Writer, err error) {
	if mistakes, ok := errors.AsType[*qplumb.DiagnosticError](err); ok {
		if printDiagnostics(w, mistakes.Diagnostics); mistakes.Unavailable == nil && err.Error() == mistakes.Error() {
			return
		}
	}
	if exit, ok := errors.AsType[exitError](err); !ok || exit.cause != nil {
		printError(w, "%v", err)
	}
}

func printDiagnostics(w io.Writer, diagnostics []qplumb.Diagnostic) {
	const most = 50
	for _, d := range diagnostics[:min(len(diagnostics), most)] {
		fmt.Fprint(w, d.Text(terminal.Colored(w)))
	}
	if len(diagnostics) > most {
		fmt.Fprintf(w, "There are %d more.\n", len(diagnostics)-most)
	}
}

func printJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// confirm shows the text, and returns nil if the user agrees or has agreed with --yes.
func confirm(command *cobra.Command, text string, yes bool) error {
	fmt.Fprintln(command.ErrOrStderr(), terminal.Printable(strings.TrimRight(text, "\n")))
	if yes {
		return nil
	}
	if !terminal.Is(command.InOrStdin()) {
		return usageErrorf("this needs your consent, and there is no terminal to ask on: pass --yes")
	}
	fmt.Fprint(command.ErrOrStderr(), "Go on? [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(command.InOrStdin()).ReadString('\n')
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-command.Context().Done():
		return command.Context().Err()
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
		return errors.New("not confirmed")
	}
}
