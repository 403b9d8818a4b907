package ledger

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"

	"github.com/qplumb/qplumb/internal/atomicfile"
)

// Repin changes a device's calibration in a lock file, and nothing else of its text. It reports false for a file
// that is no lock file, lacks the device or, unless from is "", has another calibration than that.
func Repin(lock, device, from, to string) (bool, error) {
	text, err := os.ReadFile(lock)
	if err != nil {
		return false, err
	}
	var choices Choices
	_ = json.Unmarshal(text, &choices) // another program's lock file has no calibrations
	old := choices.Calibrations[device]
	at := regexp.MustCompile(`"calibrations"\s*:[^}]*?"` + regexp.QuoteMeta(device) + `"\s*:\s*"(` + regexp.QuoteMeta(old) + `)"`).FindSubmatchIndex(text)
	if at == nil || old == "" || from != "" && from != old {
		return false, nil
	}
	return true, atomicfile.Write(lock, slices.Concat(text[:at[2]], []byte(to), text[at[3]:]))
}
