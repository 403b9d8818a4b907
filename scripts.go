package qplumb

import (
	"fmt"

	"github.com/qplumb/qplumb/internal/consent"
	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
)

// requireScripts refuses, before anything is computed or bought, work that would end at a script which may not start.
// With reuse, a script whose table is cached need not start.
func (e *Experiment) requireScripts(instances []*language.Instance, reuse bool) error {
	if e.options.AllowScripts {
		return nil
	}
	var cached map[*language.Instance]bool
	for _, instance := range instances {
		script, is := instance.Stage.(consent.Script)
		if !is {
			continue
		}
		if reuse && cached == nil {
			cached = map[*language.Instance]bool{}
			for _, outcome := range run.Lookup(e.cache, instances).Outcomes {
				cached[outcome.Instance] = outcome.Record != nil
			}
		}
		if at := instance.Block.Range(); !cached[instance] {
			return withKind(ErrInvalid, fmt.Errorf("%s (%s:%d) runs %q: %w", instance.Address, at.Filename, at.Start.Line, script.CommandLine(), consent.ErrScripts))
		}
	}
	return nil
}
