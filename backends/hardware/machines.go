package hardware

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/internal/ledger"
)

var (
	// ErrInvalid matches the errors that the caller can mend: a wrong name, or missing credentials.
	ErrInvalid = errors.New("invalid request")
	// ErrNotPinned matches the error for a device whose calibration the workspace has never fetched.
	ErrNotPinned = ordering.ErrNotPinned
)

// invalid marks an error as ErrInvalid, and keeps its message.
type invalid struct{ error }

func (e invalid) Unwrap() []error { return []error{e.error, ErrInvalid} }

// Devices lists the machines of the user's account with a provider. Their texts are safe to print.
func Devices(ctx context.Context, provider string) ([]backends.Listing, error) {
	p, err := ordering.Lookup(provider)
	if err != nil {
		return nil, invalid{err}
	}
	service, err := p.Connect(os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	listings, err := service.Devices(ctx)
	for i, listing := range listings {
		listings[i].Name, listings[i].Status = rest.Printable(listing.Name), rest.Printable(listing.Status)
	}
	return listings, err
}

// Fetch asks a provider for a machine's current calibration, and stores nothing.
func Fetch(ctx context.Context, provider, device string) (*backends.Machine, error) {
	target, err := ordering.Open(ledger.Alone(""), provider, device, os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	machine, _, err := target.Fetch(ctx)
	if errors.Is(err, backends.ErrNoCredentials) {
		return nil, invalid{err}
	}
	return machine, err
}

// Pinned returns a workspace's latest calibration, which new experiments compile for, without using the network.
func Pinned(workspace, provider, device string) (*backends.Machine, error) {
	target, err := ordering.Open(ledger.New(workspace, ""), provider, device, os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	return target.Pinned()
}

// Pin goes back to a calibration that the workspace has stored, which undoes the latest refresh: it moves the
// lock files that have the workspace's latest calibration, and new experiments start from this one.
func Pin(ctx context.Context, workspace, provider, device, calibration string) error {
	_, err := PinIn(ctx, workspace, "", provider, device, calibration)
	return err
}

// PinIn is Pin for the experiment with a lock file, or like Pin if that is "". It returns the lock files that it changed.
func PinIn(ctx context.Context, workspace, lock, provider, device, calibration string) (changed []string, _ error) {
	target, err := ordering.Open(ledger.New(workspace, ""), provider, device, os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	locks := []string{lock}
	if lock == "" {
		locks = nil
		ledger.Walk(workspace, func(dir string, entry fs.DirEntry) {
			if filepath.Ext(entry.Name()) == ".lock" && entry.Type().IsRegular() {
				locks = append(locks, filepath.Join(dir, entry.Name()))
			}
		})
	} else if _, err := os.Stat(lock); err != nil {
		return nil, invalid{err}
	}
	latest, err := target.Repin(ctx, calibration)
	if err != nil {
		return nil, invalid{err}
	}
	if lock != "" {
		latest = ""
	}
	for _, path := range locks {
		moved, err := ledger.Repin(path, ledger.Device(provider, target.Journal.Device), latest, calibration)
		if err != nil {
			return changed, err
		}
		if moved {
			changed = append(changed, path)
		} else if lock != "" {
			return nil, invalid{fmt.Errorf("%s has no calibration of %s; `qplumb run` records one", lock, target)}
		}
	}
	return changed, nil
}
