package ordering

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/internal/ledger"
)

// ErrNotPinned is wrapped by the error for a device whose calibration has never been fetched.
var ErrNotPinned = errors.New("no calibration is pinned")

func (t *Target) lockKey() string { return ledger.Device(t.Journal.Provider, t.Journal.Device) }

// Pin returns the experiment's calibration, which it fetches first if there is none or if refresh is set.
// One experiment has one calibration of a device, however many blocks ask.
func (t *Target) Pin(ctx context.Context, refresh bool) (*backends.Machine, error) {
	if !refresh || t.Journal.Ledger.Calibration(t.lockKey()) != "" {
		if machine, err := t.Pinned(); !errors.Is(err, ErrNotPinned) {
			return machine, err
		}
	}
	_, document, err := t.Fetch(ctx)
	if err != nil {
		return nil, err
	}
	unlock, err := t.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	// Two first runs at once must compile for the same calibration.
	if pins, err := t.Journal.Pins(); err == nil && (pins == nil || refresh) {
		name, err := t.Journal.StoreCalibration(document)
		if err == nil {
			err = t.Journal.Pin(name)
		}
		if err != nil {
			return nil, err
		}
		t.Journal.Ledger.Choose(t.lockKey(), name)
	}
	t.machine = nil
	return t.Pinned()
}

// Pinned returns the experiment's calibration, without using the network.
func (t *Target) Pinned() (*backends.Machine, error) {
	if t.machine != nil {
		return t.machine, nil
	}
	type pinned struct {
		pin     *journal.Pin
		machine *backends.Machine
		err     error
	}
	find := func() (p pinned) {
		if p.pin, p.err = t.choosePin(); p.err == nil {
			p.machine, p.err = t.machineOf(p.pin.Calibration)
		}
		return p
	}
	var found pinned
	if name := t.Journal.Ledger.Calibration(t.lockKey()); name != "" {
		found = journal.Once(t.Journal, "calibration "+name, find)
	} else {
		found = find()
	}
	if found.err != nil {
		return nil, found.err
	}
	t.pin, t.machine = found.pin, found.machine
	t.Journal.Ledger.Choose(t.lockKey(), t.pin.Calibration)
	return t.machine, nil
}

func (t *Target) machineOf(calibration string) (*backends.Machine, error) {
	document, err := t.Journal.Calibration(calibration)
	if err != nil {
		return nil, err
	}
	return t.describe(document)
}

// choosePin takes the calibration in the lock file, and for want of one the workspace's latest.
func (t *Target) choosePin() (*journal.Pin, error) {
	l := t.Journal.Ledger
	recorded := l.Recorded()
	for _, name := range []string{l.Calibration(t.lockKey()), recorded.Calibrations[t.lockKey()]} {
		if name != "" {
			if pin, err := t.Journal.PinOf(name); pin != nil || err != nil {
				return pin, err
			}
		}
	}
	pins, err := t.Journal.Pins()
	if err != nil {
		return nil, err
	}
	// A lock file of the first release names no calibration, but has the digest of the device that it gave.
	if digests := recorded.Devices[t.lockKey()]; digests != nil {
		pins = slices.Concat(pins, t.Journal.LockedPins())
		for _, pin := range pins {
			if machine, err := t.machineOf(pin.Calibration); err == nil && slices.Contains(digests, machine.Device.Digest()) {
				return pin, nil
			}
		}
		if i := slices.IndexFunc(pins, (*journal.Pin).Binding); i >= 0 {
			return pins[i], nil
		}
	}
	if len(pins) == 0 {
		return nil, fmt.Errorf("%w for %s", ErrNotPinned, t)
	}
	return pins[0], nil
}

// PinFiles are the files that Pinned has read, relative to the workspace and with forward slashes.
func (t *Target) PinFiles() []string { return t.pin.Files }

// Repin makes a stored calibration the workspace's latest. It returns the one that was, or "".
func (t *Target) Repin(ctx context.Context, name string) (before string, err error) {
	stored, err := t.Journal.Calibrations()
	if err != nil {
		return "", err
	}
	if !slices.Contains(stored, name) {
		return "", fmt.Errorf("this workspace has no calibration %q of %s; it has %q", name, t, stored)
	}
	if _, err := t.machineOf(name); err != nil {
		return "", err
	}
	unlock, err := t.lock(ctx)
	if err != nil {
		return "", err
	}
	defer unlock()
	if pins, _ := t.Journal.Pins(); pins != nil {
		before = pins[0].Calibration
	}
	t.machine = nil
	t.Journal.Ledger.Choose(t.lockKey(), name)
	return before, t.Journal.Pin(name)
}
