package textfile

import (
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Locate resolves a path that a user wrote against a folder. If nothing is there,
// it tries the spellings of other systems: backslashes, and accents composed or apart.
func Locate(dir, path string) string {
	join := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(dir, path)
	}
	slashed := strings.ReplaceAll(path, `\`, "/")
	for _, spelling := range []string{path, slashed, norm.NFC.String(slashed), norm.NFD.String(slashed)} {
		if _, err := os.Stat(join(spelling)); err == nil {
			return join(spelling)
		}
	}
	if found, ok := search(join(slashed)); ok {
		return found
	}
	return join(path)
}

// search finds a path whose parts each spell their accents in their own way.
func search(path string) (string, bool) {
	if _, err := os.Lstat(path); err == nil {
		return path, true
	}
	if path == filepath.Dir(path) || norm.NFC.String(path) == norm.NFD.String(path) {
		return "", false
	}
	folder, ok := search(filepath.Dir(path))
	if !ok {
		return "", false
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if norm.NFC.String(entry.Name()) == norm.NFC.String(filepath.Base(path)) {
			return filepath.Join(folder, entry.Name()), true
		}
	}
	return "", false
}
