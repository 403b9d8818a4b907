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
	return join(path)
}
