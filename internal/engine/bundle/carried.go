package bundle

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/qplumb/qplumb/internal/engine/store"
)

// carriedExtension ends the name of a file beside a bundle's experiment. It lists the guarded files that came
// in the bundle but lie outside that folder, which is the workspace once the bundle is unpacked.
const carriedExtension = ".carried"

type carriedList struct {
	Version int `json:"version"`
	// Files holds each file's SHA-256, by its path from the experiment's folder.
	Files map[string]string `json:"files"`
}

// Carried returns a test for the files, and their folders, that a bundle brought along with the experiment in a folder.
// Reading one gives nothing away: whoever listed its digest had its content.
func Carried(folder string) func(path string) bool {
	digests := sync.OnceValue(func() map[string]string {
		all := map[string]string{}
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			var list carriedList
			if !strings.HasSuffix(entry.Name(), carriedExtension) || json.Unmarshal(regularFile(filepath.Join(folder, entry.Name())), &list) != nil || list.Version != version {
				continue
			}
			for name, digest := range list.Files {
				all[filepath.Join(folder, filepath.FromSlash(name))] = digest
			}
		}
		return all
	})
	return func(path string) bool {
		for file, digest := range digests() {
			if file == path || strings.HasPrefix(file, path+string(filepath.Separator)) {
				if content := regularFile(file); content != nil && store.Digest(content) == digest {
					return true
				}
			}
		}
		return false
	}
}

// regularFile is nil for what cannot be read, or might never end.
func regularFile(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	content, _ := os.ReadFile(path)
	return content
}

// carried lists the guarded files outside the experiment's folder. It returns nil if there are none.
func (c Content) carried() ([]byte, error) {
	home, err := filepath.Abs(filepath.Dir(c.Experiment.MainFile))
	if err != nil {
		return nil, err
	}
	list := carriedList{Version: version, Files: map[string]string{}}
	for path := range c.Experiment.Guarded {
		absolute, _ := filepath.Abs(path)
		if name, err := filepath.Rel(home, absolute); err == nil && !filepath.IsLocal(name) && c.Experiment.Inputs[path] {
			list.Files[filepath.ToSlash(name)] = store.Digest(regularFile(path))
		}
	}
	if len(list.Files) == 0 {
		return nil, nil
	}
	return json.MarshalIndent(list, "", "  ")
}
