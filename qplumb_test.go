package qplumb_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/internal/loopback"
)

const volume = "testdata/volume.hcl"

// copyOf puts an experiment into a folder of its own, which becomes its workspace.
func copyOf(t *testing.T, path string) string {
	t.Helper()
	source, err := os.ReadFile(path)
	expect(t, err, nil)
	path = filepath.Join(t.TempDir(), filepath.Base(path))
	expect(t, os.WriteFile(path, source, 0o666), nil)
	return path
}

func open(t *testing.T, path string, options qplumb.Options) *qplumb.Experiment {
	t.Helper()
	e, err := qplumb.Open(t.Context(), path, options)
	expect(t, err, nil)
	return e
}

func expect(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want %v", err, kind)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func digests(result *qplumb.Result) (all []string) {
	for _, outcome := range result.Outcomes {
		all = append(all, outcome.Digest)
	}
	return all
}

func TestDiagnosticsLocateTheMistake(t *testing.T) {
	path := filepath.Join(t.TempDir(), "windows.hcl")
	source := "\ufeffsweep \"w\" { values = [3, -1] }\r\ngenerate \"model\" {\r\n  protocol = \"quantum_volume\"\r\n  /* µ */ width = sweep.w\r\n}\r\n"
	expect(t, os.WriteFile(path, []byte(source), 0o666), nil)
	_, err := qplumb.Open(t.Context(), path, qplumb.Options{Variables: []string{"absent=1"}})
	expect(t, err, qplumb.ErrInvalid)
	mistakes, _ := errors.AsType[*qplumb.DiagnosticError](err)
	found := slices.DeleteFunc(mistakes.Diagnostics, func(d qplumb.Diagnostic) bool { return d.Severity != qplumb.SeverityError })
	if len(found) != 2 || found[0].Range != (qplumb.Range{}) {
		t.Fatalf("got %v", found)
	}
	d := found[1]
	if at := d.Range; at.File != path || at.Start.Line != 4 || at.Start.Column != 19 || at.End.Column != 26 || d.Snippet != "  /* µ */ width = sweep.w" {
		t.Errorf("got %+v and %q", at, d.Snippet)
	}
	if !strings.Contains(err.Error(), path+":4:19: ") || !strings.Contains(d.Text(false), "   4: "+d.Snippet) {
		t.Errorf("got %v and %s", err, d.Text(false))
	}
}

func TestACancelledRunKeepsFinishedWork(t *testing.T) {
	e := open(t, copyOf(t, volume), qplumb.Options{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := ""
	stopped, err := e.Run(ctx, qplumb.RunOptions{Jobs: 1, Finished: func(o qplumb.Outcome) {
		if first == "" {
			first = o.Address
			cancel()
		}
	}})
	expect(t, err, context.Canceled)
	if fit := stopped.Outcomes[len(stopped.Outcomes)-1]; fit.Status != qplumb.Skipped {
		t.Errorf("the fit is %s", fit.Status)
	}
	expect(t, errorOf(e.Metrics(t.Context(), "fit.volume")), qplumb.ErrNotRun)
	expect(t, errorOf(qplumb.Open(ctx, volume, qplumb.Options{})), context.Canceled)

	progressed := false
	resumed, err := e.Run(t.Context(), qplumb.RunOptions{Progress: func(p qplumb.Progress) { progressed = progressed || p.Fraction > 0 }})
	expect(t, err, nil)
	if !progressed || !slices.ContainsFunc(resumed.Outcomes, func(o qplumb.Outcome) bool { return o.Address == first && o.Status == qplumb.Cached }) {
		t.Errorf("progress was heard: %v; after %s came %v", progressed, first, resumed.Outcomes)
	}
}

func TestEveryOperationIsSilentAndItsErrorsHaveKinds(t *testing.T) {
	ctx, path, out := t.Context(), copyOf(t, volume), t.TempDir()
	printed, err := os.Create(filepath.Join(out, "printed"))
	expect(t, err, nil)
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = printed, printed
	defer func() {
		os.Stdout, os.Stderr = stdout, stderr
		printed.Close()
		if text, _ := os.ReadFile(printed.Name()); len(text) > 0 {
			t.Errorf("printed %s", text)
		}
	}()

	e := open(t, path, qplumb.Options{Variables: []string{"least=0.99"}})
	expect(t, errorOf(qplumb.Validate(ctx, "testdata/misspelt.hcl", qplumb.Options{})), qplumb.ErrInvalid)
	expect(t, errorOf(e.Plan(ctx, qplumb.PlanOptions{Targets: []string{"fit.absent"}})), qplumb.ErrInvalid)
	expect(t, errorOf(e.Report(ctx, qplumb.ReportOptions{Dir: out})), qplumb.ErrNotRun)
	result, err := e.Run(ctx, qplumb.RunOptions{Report: &qplumb.ReportOptions{Dir: out}})
	expect(t, err, qplumb.ErrCheckFailed)
	expect(t, errorOf(os.Stat(result.Report)), nil)
	expect(t, errorOf(e.Metrics(ctx, "execute.counts")), qplumb.ErrInvalid)
	expect(t, errorOf(e.Export(ctx, "fit.volume", qplumb.ExportOptions{Format: "qasm2", Dir: out})), qplumb.ErrInvalid)
	expect(t, errorOf(e.Export(ctx, "fit.volume", qplumb.ExportOptions{Dir: out})), nil)
	// The experiment knows the lock file that its own run wrote.
	expect(t, errorOf(e.Verify(ctx, qplumb.VerifyOptions{})), nil)
	expect(t, errorOf(open(t, path, qplumb.Options{Locked: true, Variables: []string{"least=0.5"}}).Run(ctx, qplumb.RunOptions{})), qplumb.ErrLockMismatch)
	// The lock file sets the variable that fails the check.
	expect(t, errorOf(open(t, path, qplumb.Options{Locked: true}).Run(ctx, qplumb.RunOptions{})), qplumb.ErrCheckFailed)

	archive, err := e.Bundle(ctx, qplumb.BundleOptions{Path: out})
	expect(t, err, nil)
	unpacked, err := qplumb.Unpack(ctx, archive, qplumb.UnpackOptions{Dir: filepath.Join(out, "new")})
	expect(t, err, nil)
	read, err := open(t, unpacked.Experiment, qplumb.Options{VariableFiles: unpacked.VariableFiles}).Result(ctx)
	expect(t, err, nil)
	if !slices.Equal(digests(read), digests(result)) || len(read.Checks) != 1 || read.Checks[0].Passed {
		t.Errorf("the bundle gave %v", read)
	}
}

func TestTwoExperimentsShareAWorkspaceAtOnce(t *testing.T) {
	shared := t.TempDir()
	var results [2]*qplumb.Result
	var errs [2]error
	var both sync.WaitGroup
	for i, shots := range []string{"shots=50", "shots=60"} {
		e := open(t, copyOf(t, volume), qplumb.Options{Workspace: shared, Variables: []string{shots}})
		both.Go(func() { results[i], errs[i] = e.Run(t.Context(), qplumb.RunOptions{}) })
	}
	both.Wait()
	expect(t, errors.Join(errs[:]...), nil)
	alone, err := open(t, copyOf(t, volume), qplumb.Options{Variables: []string{"shots=60"}}).Run(t.Context(), qplumb.RunOptions{})
	expect(t, err, nil)
	if !slices.Equal(digests(results[1]), digests(alone)) || slices.Equal(digests(results[0]), digests(alone)) {
		t.Errorf("together %v and %v, alone %v", digests(results[0]), digests(results[1]), digests(alone))
	}
}

func TestNothingIsBoughtWithoutConsent(t *testing.T) {
	server := loopback.Start("iqm", loopback.Options{})
	defer server.Close()
	for name, value := range server.Env() {
		t.Setenv(name, value)
	}
	path, refusal := copyOf(t, "examples/hardware/hardware.hcl"), errors.New("too dear")
	for _, attempt := range []struct {
		confirm func(context.Context, qplumb.Purchase) error
		want    error
		shots   int
	}{
		{nil, qplumb.ErrNotConfirmed, 0},
		{func(context.Context, qplumb.Purchase) error { return refusal }, refusal, 0},
		{func(context.Context, qplumb.Purchase) error { return nil }, nil, 2 * 200},
	} {
		e := open(t, path, qplumb.Options{Confirm: attempt.confirm, Variables: []string{"provider=iqm", "name=garnet", "backend=hardware", "circuits=2"}})
		expect(t, errorOf(e.Run(t.Context(), qplumb.RunOptions{})), attempt.want)
		if server.Shots() != attempt.shots {
			t.Fatalf("%d shots were bought, want %d", server.Shots(), attempt.shots)
		}
	}
}
