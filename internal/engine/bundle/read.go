package bundle

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/remote"
	"github.com/qplumb/qplumb/internal/engine/store"
)

// Bundle is an open archive. As a remote.Source it offers the cache and observations.
type Bundle struct {
	Manifest
	archive *zip.ReadCloser
	// objects holds the archive's name for each object; others are the experiment, its lock and its inputs.
	objects map[string]string
	others  []string
}

// Is says whether a path names a bundle rather than a folder.
func Is(file string) bool { return strings.EqualFold(path.Ext(file), ".zip") }

// Open reads a bundle's manifest.
func Open(file string) (*Bundle, error) {
	archive, err := zip.OpenReader(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	b := &Bundle{archive: archive, objects: map[string]string{}}
	text, err := b.raw(manifestName)
	if err == nil {
		err = json.Unmarshal(text, &b.Manifest)
	}
	if err == nil && b.Version != version {
		err = fmt.Errorf("it has format version %d, and this qplumb reads version %d", b.Version, version)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not a bundle: %w", file, err), archive.Close())
	}
	home := strings.TrimPrefix(path.Dir(b.Experiment)+"/", "./")
	for _, name := range slices.Sorted(maps.Keys(b.Files)) {
		switch inner, atHome := strings.CutPrefix(name, home); {
		case atHome && strings.HasPrefix(inner, remote.ObservationsFolder+"/"):
			b.objects[remote.ObservationName(inner, b.Files[name])] = name
		case atHome && strings.HasPrefix(inner, store.Folder+"/") && path.Ext(name) == ".arrow":
			b.objects[remote.TablesPrefix+path.Base(name)] = name
		case atHome && strings.HasPrefix(inner, store.Folder+"/"):
			b.objects[remote.RecordsPrefix+path.Base(name)] = name
		default:
			b.others = append(b.others, name)
		}
	}
	return b, nil
}

// Close closes the archive.
func (b *Bundle) Close() error { return b.archive.Close() }

func (b *Bundle) raw(name string) ([]byte, error) {
	entry, err := b.archive.Open(name)
	if err != nil {
		return nil, err
	}
	defer entry.Close()
	return remote.ReadLimited(entry)
}

func (b *Bundle) checked(name string) ([]byte, error) {
	content, err := b.raw(name)
	if err == nil && store.Digest(content) != b.Files[name] {
		return nil, fmt.Errorf("%s does not match its digest in the bundle", name)
	}
	return content, err
}

// List implements remote.Source.
func (b *Bundle) List(context.Context) ([]string, error) {
	return slices.Collect(maps.Keys(b.objects)), nil
}

// Get implements remote.Source.
func (b *Bundle) Get(_ context.Context, name string) ([]byte, error) {
	return b.checked(b.objects[name])
}

// Unpack writes the experiment, its lock and the files that it reads into a folder. It overwrites nothing.
func (b *Bundle) Unpack(folder string) error {
	if !slices.Contains(b.others, b.Experiment) {
		return errors.New("the bundle does not hold the experiment that it names")
	}
	for _, name := range b.others {
		if err := remote.Place(folder, name, b.Files[name], func() ([]byte, error) { return b.checked(name) }); err != nil {
			return err
		}
	}
	return nil
}
