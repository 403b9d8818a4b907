package pipeline

import (
	"fmt"
	"slices"
)

// Errorf reports a mistake in an attribute. The run ends with exit code 2 before any work starts.
func (p *Preparation) Errorf(attribute, summary, format string, args ...any) {
	p.Problems = append(p.Problems, Problem{attribute, summary, fmt.Sprintf(format, args...), false})
}

// Warnf reports something about an attribute that the user should know before running.
func (p *Preparation) Warnf(attribute, summary, format string, args ...any) {
	p.Problems = append(p.Problems, Problem{attribute, summary, fmt.Sprintf(format, args...), true})
}

// Failed says whether an error has been reported.
func (p *Preparation) Failed() bool {
	return slices.ContainsFunc(p.Problems, func(problem Problem) bool { return !problem.Warning })
}
