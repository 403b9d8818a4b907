package hardware

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/pipeline"
)

func init() { catalog.Remote = pinnedDevice }

// pinnedDevice returns the device as its pinned calibration describes it, and pins one if need be.
func pinnedDevice(ctx context.Context, p *pipeline.Preparation, provider, name string) *backends.Device {
	if _, err := ordering.Lookup(provider); err != nil {
		p.Errorf("provider", "Unknown provider", "In this program, %v.", err)
		return nil
	}
	target, err := ordering.Open(ledgerOf(p.Env), provider, name, os.Getenv)
	if err != nil {
		p.Errorf("name", "Invalid name", "%v.", err)
		return nil
	}
	var machine *backends.Machine
	if p.Env.Offline {
		// A fresh pin would compete with the one that is still to be restored.
		machine, err = target.Pinned()
	} else {
		machine, err = target.Pin(ctx, p.Env.Refresh)
	}
	switch {
	case errors.Is(err, ordering.ErrNotPinned):
		p.Warnf("provider", "Calibration not restored", "The pinned calibration of %s is not in observations/, so what depends on it cannot be checked.", target)
		return nil
	case errors.Is(err, backends.ErrNoCredentials) && p.Env.ReadOnly && !p.Env.Refresh:
		p.Warnf("provider", "Calibration not fetched", "No calibration of %s is pinned yet, so what depends on it cannot be checked. There are %v.", target, err)
		return nil
	case errors.Is(err, backends.ErrNoCredentials):
		p.Errorf("provider", "No credentials", "The calibration of %s has to be fetched, but there are %v.", target, err)
		return nil
	case err != nil:
		p.Errorf("name", "Calibration unavailable", "%v", err)
		return nil
	}
	l, key := target.Journal.Ledger, ledger.Device(provider, target.Journal.Device)
	if locked := l.Recorded().Calibrations[key]; locked != "" && locked != l.Calibration(key) && !p.Env.Refresh {
		p.Warnf("provider", "Locked calibration missing", "The lock file has the calibration %s of %s, which is not in observations/, so %s is used.", locked, target, l.Calibration(key))
	}
	if !p.Env.ReadOnly {
		if err := l.Restore(target.PinFiles()...); err != nil {
			p.Errorf("name", "Calibration unavailable", "%v", err)
		}
	}
	for _, warning := range machine.Warnings {
		p.Warnf("name", "Imperfect calibration", "%s: %s", name, warning)
	}
	for _, file := range target.PinFiles() {
		p.Files = append(p.Files, filepath.Join(p.Env.Workspace, filepath.FromSlash(file)))
	}
	return machine.Device
}
