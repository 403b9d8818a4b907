package lockfile

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/textfile"
)

// Extension ends the name of a lock file.
const Extension = ".lock"

// FileOf is what a lock records of its experiment's path.
func FileOf(experiment string) string {
	if info, err := os.Stat(experiment); err == nil && info.IsDir() {
		return "."
	}
	return filepath.Base(experiment)
}

// Place says where an experiment's lock is kept: in NAME.lock, unless that belongs to another file whose experiment has
// the same name. Such a copy has NAME.FILE.lock, and until it has written that it reads the original's.
func Place(experiment string) (read, write string) { return place(experiment, safeName(experiment)) }

// PlaceOf is Place for an experiment that is loaded, and so need not be parsed for its name.
func PlaceOf(e *language.Experiment) (read, write string) {
	return place(e.Path, textfile.SafeName(e.Name))
}

func place(experiment, name string) (read, write string) {
	folder, file := filepath.Dir(experiment), FileOf(experiment)
	if file == "." {
		return filepath.Join(experiment, name+Extension), filepath.Join(experiment, name+Extension)
	}
	usual := filepath.Join(folder, name+Extension)
	own := filepath.Join(folder, name+"."+textfile.SafeName(strings.TrimSuffix(file, filepath.Ext(file)))+Extension)
	if _, err := os.Stat(own); err == nil {
		return own, own
	}
	if ofAnother(usual, experiment, name) {
		return usual, own
	}
	return usual, usual
}

func safeName(experiment string) string {
	name, _, _ := language.Outline(experiment)
	return textfile.SafeName(name)
}

// ofAnother says whether a lock file may belong to another experiment file that is still beside it.
func ofAnother(path, experiment, name string) bool {
	lock, _ := Read(path)
	self, err := os.Stat(experiment)
	if lock == nil || err != nil {
		return false
	}
	claims := func(file string) (claimed, byAnother bool) {
		file = filepath.Join(filepath.Dir(path), filepath.Base(file))
		info, err := os.Stat(file)
		if err == nil && os.SameFile(info, self) {
			return true, false
		}
		claimed = err == nil && info.Mode().IsRegular() && safeName(file) == name
		return claimed, claimed
	}
	if claimed, byAnother := claims(cmp.Or(lock.File, name+".hcl")); claimed || lock.File != "" {
		return byAnother
	}
	// The first release did not record the file, so any that has the name may be the original.
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".hcl") {
			if _, byAnother := claims(entry.Name()); byAnother {
				return true
			}
		}
	}
	return false
}
