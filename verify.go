package qplumb

import (
	"context"
	"errors"
	"os"

	"github.com/qplumb/qplumb/internal/consent"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/engine/verify"
	"github.com/qplumb/qplumb/internal/terminal"
)

// VerifyOptions say how to verify.
type VerifyOptions struct {
	// Jobs is the number of cores to use: by default all.
	Jobs int
	// Found, if set, hears of each finding as it is made.
	Found func(Finding)
}

// Verdict is how a table that was computed again compares with the locked one. There may be more in time.
type Verdict string

// The verdicts. A rescored table was not computed again: the claims in its rows were.
const (
	Identical      Verdict = "identical"
	WithinRounding Verdict = "equal within rounding"
	Rescored       Verdict = "rescored"
	// Extended is a table to which a later version of qplumb adds rows or columns.
	Extended Verdict = "extended"
	// Corrected is a table that a fix in a later version changed. The finding's Detail names the fix.
	Corrected Verdict = "corrected"
	Different Verdict = "different"
	NotLocked Verdict = "not locked"
)

// Finding is the verdict on one instance.
type Finding struct {
	Address string  `json:"address"`
	Verdict Verdict `json:"status"`
	Detail  string  `json:"detail,omitempty"`
}

// Verify computes everything that is free again in a temporary folder, and compares it with the lock file.
// Open the experiment with Options.Locked to have its variables set from the lock file.
// If a table is Different or NotLocked, it returns all the findings together with an ErrNotReproduced.
func (e *Experiment) Verify(ctx context.Context, options VerifyOptions) ([]Finding, error) {
	if err := e.requireLocked(); err != nil {
		return nil, err
	}
	if err := e.requireScripts(e.graph.Instances(), false); err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "qplumb-verify-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	how := run.Options{Store: store.Open(scratch), Env: e.env, Jobs: options.Jobs}
	how.Env.Confirm = func(string) error { return errors.New("`qplumb verify` spends nothing") }
	var findings []Finding
	counts := map[Verdict]int{}
	err = verify.Verify(consent.WithScripts(ctx, e.options.AllowScripts), e.graph, e.lock, e.cache, how, func(f verify.Finding) {
		finding := Finding{Address: f.Address, Verdict: Verdict(f.Verdict), Detail: f.Detail}
		findings = append(findings, finding)
		counts[finding.Verdict]++
		notify(e.caller, options.Found, finding)
	})
	switch {
	case err != nil:
		return nil, adviseOnDamage(err)
	case counts[Different] > 0:
		err = errorf(ErrNotReproduced, "%d of %s did not come out as in %s", counts[Different], terminal.Count(len(findings), "table"), e.lockPath)
	case counts[NotLocked] > 0:
		err = errorf(ErrNotReproduced, "%s has no result for %s; `qplumb run` completes it", e.lockPath, terminal.Count(counts[NotLocked], "table"))
	}
	return findings, err
}
