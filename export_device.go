package qplumb

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/textfile"
)

// exportDevice saves each instance of a device as a calibration file.
func (e *Experiment) exportDevice(ctx context.Context, address, out string) (written Exported, err error) {
	instances, err := e.graph.SelectResources(address)
	if err != nil {
		return written, withKind(ErrInvalid, err)
	}
	oneFile := strings.EqualFold(filepath.Ext(out), ".json")
	if oneFile && len(instances) > 1 {
		return written, errorf(ErrInvalid, "%s has %d instances, and %s can hold only one: name a folder, or one such as %s", address, len(instances), out, instances[0].Address)
	}
	found := e.lookup()
	if err := e.vouchFor(ctx, found); err != nil {
		return written, err
	}
	if written.Dir = cmp.Or(out, filepath.Join(e.resultsDir(), instances[0].Block.String())); oneFile {
		written.Dir = filepath.Dir(out)
	}
	for _, instance := range instances {
		device, known := instance.Resource.(*backends.Device)
		if !known {
			return written, e.whyUnknown(found, instance.Address)
		}
		path := filepath.Join(written.Dir, textfile.SafeName(instance.Address)+".json")
		if oneFile {
			path = out
		}
		text, err := devices.Marshal(device)
		if err = cmp.Or(err, os.MkdirAll(written.Dir, 0o755)); err == nil {
			err = atomicfile.Write(path, text)
		}
		if err != nil {
			return written, err
		}
		written.Tables = append(written.Tables, path)
	}
	return written, nil
}

func (e *Experiment) whyUnknown(found *run.Result, address string) error {
	for _, outcome := range found.Resources {
		if outcome.Instance.Address == address && outcome.Err != nil {
			return withKind(ErrInvalid, outcome.Err)
		}
	}
	return errorf(ErrNotRun, "%s is not known until the stages that it waits for have run. %s", address, e.howToGetResults())
}
