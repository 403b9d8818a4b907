package cli

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qplumb/qplumb/backends/hardware"
	"github.com/qplumb/qplumb/internal/bytesize"
	"github.com/qplumb/qplumb/internal/engine/bundle"
	"github.com/qplumb/qplumb/internal/engine/remote"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/terminal"
)

const remoteHelp = `

With FILE, only that experiment's tables move; observations always do. A remote is a folder or s3://BUCKET/PREFIX.
S3 takes AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or the AWS credentials file, and its address from QPLUMB_S3_ENDPOINT.`

// transfer is a push or a pull.
type transfer struct {
	experimentFlags
	command  *cobra.Command
	location string
	// file is empty for the whole workspace.
	file, root string
}

func transferCommand(name, short string, do func(*transfer) (*remote.Tally, error)) *cobra.Command {
	t := &transfer{}
	t.command = &cobra.Command{
		Use: name + " [FILE] REMOTE", Short: short, Long: short + "." + remoteHelp, Args: cobra.RangeArgs(1, 2),
		Example: fmt.Sprintf("  qplumb cache %s /shared/qplumb-cache\n  qplumb cache %[1]s quantum-volume-zne.hcl s3://lab-bucket/qplumb", name),
		RunE: func(command *cobra.Command, args []string) (err error) {
			if t.location, args = args[len(args)-1], args[:len(args)-1]; len(args) > 0 {
				t.file = args[0]
			}
			switch {
			case name == "push" && isBundle(t.location):
				return usageErrorf("a remote is not an archive: `qplumb export FILE --bundle --out %s` writes one", t.location)
			case strings.EqualFold(filepath.Ext(t.location), ".hcl"):
				return usageErrorf("%s is an experiment file: name the remote after it, as a folder or s3://BUCKET/PREFIX", t.location)
			}
			if t.root, err = workspaceOf(t.workspace, args); err != nil {
				return err
			}
			release, err := store.Open(t.root).Use(command.Context())
			if err != nil {
				return err
			}
			defer release()
			tally, err := do(t)
			if tally != nil {
				fmt.Fprintf(command.OutOrStdout(), "Copied %s (%s).\n", terminal.Count(tally.Files, "file"), bytesize.Size(tally.Bytes))
			}
			return adviseOnDamage(err)
		},
	}
	t.register(t.command)
	t.command.ValidArgsFunction = nil
	return t.command
}

func pushCommand() *cobra.Command {
	return transferCommand("push", "Copy cached tables and hardware results to a remote", func(t *transfer) (*remote.Tally, error) {
		to, err := remote.Open(t.location)
		if err != nil {
			return nil, exitError{exitUsage, err}
		}
		// A remote never drops an observation, so a damaged one would clash with the whole one in every later pull.
		if err := hardware.Check(t.root); err != nil {
			return nil, fmt.Errorf("nothing was pushed: %w", err)
		}
		keys, err := t.localKeys()
		if err != nil {
			return nil, err
		}
		records := remote.WithShards(store.Open(t.root), keys)
		if left := absent(keys, records); left > 0 {
			printWarning(t.command.ErrOrStderr(), "the remote will lack %s, which this cache holds damaged or not at all, "+
				"and whatever follows from that: `qplumb run`, then push again", terminal.Count(left, "result"))
		}
		return remote.Push(t.command.Context(), to, t.root, records)
	})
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

func (t *transfer) localKeys() ([]string, error) {
	if t.file == "" {
		inventory, err := store.Open(t.root).Inventory(t.command.Context())
		if err != nil {
			return nil, err
		}
		return slices.Collect(maps.Keys(inventory.Records)), nil
	}
	p, err := t.open(t.command, t.file)
	if err != nil {
		return nil, err
	}
	return p.knownKeys(), nil
}

// knownKeys lists the keys of the instances whose inputs are cached.
func (p *project) knownKeys() (keys []string) {
	for _, outcome := range run.Lookup(p.cache, p.Instances()).Outcomes {
		if outcome.Key != "" {
			keys = append(keys, outcome.Key)
		}
	}
	return keys
}

func pullCommand() *cobra.Command {
	return transferCommand("pull", "Copy cached tables and hardware results from a remote or a bundle", func(t *transfer) (*remote.Tally, error) {
		if isBundle(t.location) {
			archive, err := bundle.Open(t.location)
			if err != nil {
				return nil, exitError{exitUsage, err}
			}
			defer archive.Close()
			return t.pull(archive)
		}
		source, err := remote.Open(t.location)
		if err != nil {
			return nil, exitError{exitUsage, err}
		}
		return t.pull(source)
	})
}

func (t *transfer) pull(source remote.Source) (*remote.Tally, error) {
	ctx := t.command.Context()
	puller, err := remote.NewPuller(ctx, source, t.root)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.location, err)
	}
	// Observations come first: an experiment on hardware cannot be read without its pinned calibration.
	failure := puller.Observations(ctx)
	if t.file == "" {
		return &puller.Tally, errors.Join(failure, puller.Records(ctx, puller.Keys()))
	}
	p, err := t.open(t.command, t.file)
	if err != nil {
		return &puller.Tally, errors.Join(failure, err)
	}
	// Each round brings the tables from which the next keys follow.
	for moved := -1; moved != puller.Files; {
		moved = puller.Files
		failure = errors.Join(failure, puller.Records(ctx, p.knownKeys()))
	}
	return &puller.Tally, failure
}
