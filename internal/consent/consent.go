// Package consent carries the user's permission to start an experiment's own programs. It travels in a context under
// a private key, so that nothing in an experiment can grant it. The package imports only the standard library.
package consent

import (
	"context"
	"errors"
)

// ErrScripts says that a script would have had to start.
var ErrScripts = errors.New("a script can do all that you can, and this run may start none. If you trust the experiment, pass --allow-scripts")

// Script is a stage that starts a program.
type Script interface{ CommandLine() []string }

type scriptsKey struct{}

// WithScripts returns a context that allows scripts, or forbids them.
func WithScripts(ctx context.Context, allowed bool) context.Context {
	return context.WithValue(ctx, scriptsKey{}, allowed)
}

// Scripts says whether scripts may start.
func Scripts(ctx context.Context) bool { return ctx.Value(scriptsKey{}) == true }
