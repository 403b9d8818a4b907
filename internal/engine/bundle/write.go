// Package bundle packs an experiment with everything that it needs into one zip archive. The archive is laid out
// as a workspace, so any unzip program gives one that works. It may import the rest of the engine, pipeline and
// schemas, and nothing that knows of qubits.
package bundle

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/internal/engine/remote"
	"github.com/qplumb/qplumb/internal/engine/store"
)

const (
	version      = 1
	manifestName = "qplumb-bundle.json"
)

// Manifest describes a bundle. Paths are within the archive.
type Manifest struct {
	Version int `json:"version"`
	// Experiment's folder is the workspace.
	Experiment string `json:"experiment"`
	// Folder is set if the experiment is all the files in that folder.
	Folder bool `json:"folder,omitempty"`
	// Variables is a file for --var-file, if the run needs one.
	Variables string `json:"variables,omitempty"`
	// Files holds the SHA-256 of every other file.
	Files map[string]string `json:"files"`
}

// Content is what goes into a bundle.
type Content struct {
	Experiment *language.Experiment
	Lock       *lockfile.Lock
	Workspace  string
	Records    []*store.Record
	// WithVariables adds a file with the variables, for a run that did not use their defaults.
	WithVariables bool
}

// reader gives a file's content when it is its turn to be written.
type reader func() ([]byte, error)

func fileReader(path string) reader { return func() ([]byte, error) { return os.ReadFile(path) } }

// Write packs the content. Equal content gives equal bytes.
func Write(ctx context.Context, w io.Writer, content Content) (*Manifest, error) {
	manifest, files, err := content.layout()
	if err != nil {
		return nil, err
	}
	archive := zip.NewWriter(w)
	add := func(name string, data []byte) error {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Date(2000, 1, 1, 0, 0, 2, 0, time.UTC)})
		if err == nil {
			_, err = entry.Write(data)
		}
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		data, err := files[name]()
		if err == nil {
			manifest.Files[name], err = store.Digest(data), add(name, data)
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	text, err := json.MarshalIndent(manifest, "", "  ")
	if err == nil {
		err = add(manifestName, text)
	}
	if err != nil {
		return nil, err
	}
	return manifest, archive.Close()
}

// layout names the files within the archive. Its root is the deepest folder that holds the experiment and all that it reads.
func (c Content) layout() (*Manifest, map[string]reader, error) {
	var sources []string
	for _, source := range append([]string{c.Experiment.MainFile}, slices.Sorted(maps.Keys(c.Experiment.Inputs))...) {
		absolute, err := filepath.Abs(source)
		if err != nil {
			return nil, nil, err
		}
		sources = append(sources, absolute)
	}
	root := filepath.Dir(sources[0])
	within := func(source string) string {
		relative, _ := filepath.Rel(root, source)
		return filepath.ToSlash(relative)
	}
	for slices.ContainsFunc(sources, func(s string) bool { return !filepath.IsLocal(within(s)) }) {
		if root == filepath.Dir(root) {
			return nil, nil, fmt.Errorf("the files that %s reads are on several drives", c.Experiment.Path)
		}
		root = filepath.Dir(root)
	}
	files := map[string]reader{}
	for _, source := range sources {
		files[within(source)] = fileReader(source)
	}
	manifest := &Manifest{Version: version, Experiment: within(sources[0]), Folder: c.Experiment.MainFile != c.Experiment.Path, Files: map[string]string{}}
	home := path.Dir(manifest.Experiment)
	files[path.Join(home, c.Experiment.FileName()+".lock")] = c.Lock.Marshal
	if list, err := c.carried(); err != nil {
		return nil, nil, err
	} else if list != nil {
		files[path.Join(home, c.Experiment.FileName()+carriedExtension)] = func() ([]byte, error) { return list, nil }
	}
	if c.WithVariables {
		manifest.Variables = path.Join(home, c.Experiment.FileName()+".vars")
		files[manifest.Variables] = c.variables
	}
	for name := range c.Lock.Hardware {
		files[path.Join(home, name)] = fileReader(filepath.Join(c.Workspace, filepath.FromSlash(name)))
	}
	cache, packed := store.Open(c.Workspace), store.Open(home)
	for _, record := range c.Records {
		files[filepath.ToSlash(packed.RecordPath(record.Key))] = func() ([]byte, error) { return store.MarshalRecord(record) }
	}
	for _, digest := range remote.Digests(c.Records) {
		files[filepath.ToSlash(packed.TablePath(digest))] = func() ([]byte, error) { return cache.ReadTable(digest) }
	}
	// A pinned calibration is an input, but it belongs to the workspace.
	for _, source := range sources {
		if relative, err := filepath.Rel(c.Workspace, source); err == nil && strings.HasPrefix(filepath.ToSlash(relative), remote.ObservationsFolder+"/") {
			files[path.Join(home, filepath.ToSlash(relative))] = fileReader(source)
		}
	}
	return manifest, files, nil
}

func (c Content) variables() (text []byte, _ error) {
	for _, name := range slices.Sorted(maps.Keys(c.Lock.Variables)) {
		text = fmt.Appendf(text, "%s = %s\n", name, language.Literal(c.Lock.Variables[name]))
	}
	return text, nil
}
