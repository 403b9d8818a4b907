// Package pace holds how long qplumb waits for a provider. It imports nothing of qplumb.
package pace

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// Variable is the environment variable that changes the defaults, as in "poll=5s,timeout=10m".
const Variable = "QPLUMB_PACE"

// Pace is a set of waiting times.
type Pace struct {
	// Poll is the first pause between two looks at a job.
	Poll time.Duration
	// Retry is the first pause before a failed request is repeated.
	Retry time.Duration
	// Settle is how long a run searches for a job whose submission had no clear answer.
	Settle time.Duration
	// Proof is the age from which a submission that a search does not find is taken not to exist.
	Proof time.Duration
	// Timeout bounds the silence during a request that reads, and Submit that during one that creates a job.
	Timeout, Submit time.Duration
}

// Read returns the defaults, amended by the environment.
func Read(getenv func(string) string) (Pace, error) {
	p := Pace{Poll: 250 * time.Millisecond, Retry: 500 * time.Millisecond, Settle: 10 * time.Second, Proof: time.Hour,
		Timeout: time.Minute, Submit: 15 * time.Minute}
	fields := map[string]*time.Duration{
		"poll": &p.Poll, "retry": &p.Retry, "settle": &p.Settle, "proof": &p.Proof, "timeout": &p.Timeout, "submit": &p.Submit}
	for _, setting := range strings.FieldsFunc(getenv(Variable), func(r rune) bool { return r == ',' || r == ' ' }) {
		name, text, _ := strings.Cut(setting, "=")
		value, err := time.ParseDuration(text)
		if fields[name] == nil || err != nil || value <= 0 {
			return p, fmt.Errorf("%s holds %q: give poll, retry, settle, proof, timeout or submit a time, as in poll=5s", Variable, setting)
		}
		*fields[name] = value
	}
	return p, nil
}

// Backoff is the pause after a number of earlier pauses: it doubles up to 64 times the first.
func Backoff(first time.Duration, earlier int) time.Duration { return first << min(earlier, 6) }

// Sleep waits, unless the context ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}
