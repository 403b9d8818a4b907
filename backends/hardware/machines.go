package hardware

import (
	"context"
	"errors"
	"os"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/backends/internal/rest"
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
	target, err := ordering.Open("", provider, device, os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	machine, _, err := target.Fetch(ctx)
	if errors.Is(err, backends.ErrNoCredentials) {
		return nil, invalid{err}
	}
	return machine, err
}

// Pinned returns the calibration that a workspace's experiments compile for, without using the network.
func Pinned(workspace, provider, device string) (*backends.Machine, error) {
	target, err := ordering.Open(workspace, provider, device, os.Getenv)
	if err != nil {
		return nil, invalid{err}
	}
	return target.Pinned()
}

// Pin goes back to a calibration that the workspace has stored, which undoes a refresh.
func Pin(ctx context.Context, workspace, provider, device, calibration string) error {
	target, err := ordering.Open(workspace, provider, device, os.Getenv)
	if err == nil {
		err = target.Repin(ctx, calibration)
	}
	if err != nil {
		return invalid{err}
	}
	return nil
}
