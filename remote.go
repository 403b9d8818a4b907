package qplumb

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/qplumb/qplumb/backends/hardware"
	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/remote"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/terminal"
)

// TransferOptions say what to push or pull. Observations always move.
type TransferOptions struct {
	// Experiment, if set, is the path of the one whose tables move. It is opened with the workspace's Options.
	Experiment string
}

// Push copies cached tables and hardware results to a folder or to s3://BUCKET/PREFIX.
// Once it has begun to copy, it returns the amount even with an error.
func (w *Workspace) Push(ctx context.Context, location string, options TransferOptions) (*Size, error) {
	if bundle.Is(location) {
		return nil, errorf(ErrInvalid, "a remote is not an archive: `qplumb export FILE --bundle --out %s` writes one", location)
	}
	to, err := remote.Open(location)
	if err != nil {
		return nil, withKind(ErrInvalid, err)
	}
	release, err := w.cache.Use(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	// A remote never drops an observation, so a damaged one would clash with the whole one in every later pull.
	if err := hardware.Check(w.dir); err != nil {
		return nil, fmt.Errorf("nothing was pushed: %w", err)
	}
	keys, err := w.localKeys(ctx, options.Experiment)
	if err != nil {
		return nil, err
	}
	records := remote.WithShards(w.cache, keys)
	if left := absent(keys, records); left > 0 {
		w.warnf("the remote will lack %s, which this cache holds damaged or not at all, "+
			"and whatever follows from that: `qplumb run`, then push again", terminal.Count(left, "result"))
	}
	tally, err := remote.Push(ctx, to, w.dir, records)
	return sizeOf(tally), adviseOnDamage(err)
}

// Pull copies cached tables and hardware results from a folder, from s3://BUCKET/PREFIX or from a bundle.
// Once it has begun to copy, it returns the amount even with an error.
func (w *Workspace) Pull(ctx context.Context, location string, options TransferOptions) (*Size, error) {
	var source remote.Source
	var err error
	if !bundle.Is(location) {
		source, err = remote.Open(location)
	} else if archive, failure := bundle.Open(location); failure != nil {
		err = failure
	} else {
		defer archive.Close()
		source = archive
	}
	if err != nil {
		return nil, withKind(ErrInvalid, err)
	}
	tally, err := w.pull(ctx, source, location, options)
	return sizeOf(tally), adviseOnDamage(err)
}

func (w *Workspace) pull(ctx context.Context, source remote.Source, location string, options TransferOptions) (*remote.Tally, error) {
	release, err := w.cache.Use(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	puller, err := remote.NewPuller(ctx, source, w.dir)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	// Observations come first: an experiment on hardware cannot be read without its pinned calibration.
	failure := puller.Observations(ctx)
	if options.Experiment == "" {
		return &puller.Tally, errors.Join(failure, puller.Records(ctx, puller.Keys()))
	}
	e, err := w.open(ctx, options.Experiment)
	if err != nil {
		return &puller.Tally, errors.Join(failure, err)
	}
	// Each round brings the tables from which the next keys follow.
	for moved := -1; moved != puller.Files; {
		moved = puller.Files
		failure = errors.Join(failure, puller.Records(ctx, e.knownKeys()))
	}
	return &puller.Tally, failure
}

// open reads an experiment into this workspace, to spend nothing.
func (w *Workspace) open(ctx context.Context, path string) (*Experiment, error) {
	options := w.options
	options.Workspace, options.Confirm = w.dir, nil
	return Open(ctx, path, options)
}

func (w *Workspace) localKeys(ctx context.Context, experiment string) ([]string, error) {
	if experiment == "" {
		inventory, err := w.cache.Inventory(ctx)
		if err != nil {
			return nil, err
		}
		return slices.Collect(maps.Keys(inventory.Records)), nil
	}
	e, err := w.open(ctx, experiment)
	if err != nil {
		return nil, err
	}
	return e.knownKeys(), nil
}

// knownKeys lists the keys of the instances whose inputs are cached.
func (e *Experiment) knownKeys() (keys []string) {
	for _, outcome := range e.lookup().Outcomes {
		if outcome.Key != "" {
			keys = append(keys, outcome.Key)
		}
	}
	return keys
}

func sizeOf(tally *remote.Tally) *Size {
	if tally == nil {
		return nil
	}
	return &Size{Files: tally.Files, Bytes: tally.Bytes}
}

// absent counts the keys that have no record.
func absent(keys []string, records []*store.Record) int {
	wanted := make(map[string]bool, len(keys))
	for _, key := range keys {
		wanted[key] = true
	}
	for _, record := range records {
		delete(wanted, record.Key)
	}
	return len(wanted)
}
