package qplumb

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/spelling"
)

// The kinds of error, for errors.Is. The errors themselves say more, and their wording may change.
var (
	// ErrInvalid is a mistake in a file or in the request, such as an unknown address.
	ErrInvalid = errors.New("invalid file or request")
	// ErrLockMismatch says that the experiment asks for something other than its lock file recorded.
	ErrLockMismatch = errors.New("the experiment does not match its lock file")
	// ErrMissingObservations says that the workspace lacks paid results that the lock file names.
	ErrMissingObservations = errors.New("the workspace lacks hardware results")
	// ErrNotConfirmed says that a paid stage did not finish in a run that may not spend.
	ErrNotConfirmed = errors.New("nothing is spent without Options.Confirm")
	// ErrStageFailed says that an Outcome has the status Failed. The error also wraps each cause.
	ErrStageFailed = errors.New("a stage failed")
	// ErrCheckFailed says that a check block does not hold.
	ErrCheckFailed = errors.New("a check failed")
	// ErrNotReproduced says that results did not come out as the lock file has them.
	ErrNotReproduced = errors.New("the results differ from the lock file")
	// ErrNotRun says that the cache lacks a result with these settings.
	ErrNotRun = errors.New("not run with these settings")
	// ErrDamaged says that a cached table was missing or corrupt. The next run makes it again.
	ErrDamaged = store.ErrDamaged
)

// kindError gives an error a kind, and leaves its text alone.
type kindError struct {
	error
	kind error
}

func (e kindError) Unwrap() []error { return []error{e.error, e.kind} }

func withKind(kind, err error) error {
	if err == nil {
		return nil
	}
	return kindError{err, kind}
}

func errorf(kind error, format string, args ...any) error {
	return kindError{fmt.Errorf(format, args...), kind}
}

func checkFormat(given string, formats ...string) error {
	if slices.Contains(formats, given) {
		return nil
	}
	return errorf(ErrInvalid, "there is no format %q. %s", given, spelling.Advice(given, formats))
}

func adviseOnDamage(err error) error {
	if errors.Is(err, ErrDamaged) {
		return fmt.Errorf("%w. `qplumb run` makes it again", err)
	}
	return err
}
