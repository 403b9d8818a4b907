package journal

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Pin marks a calibration as fetched for compiling. An experiment keeps to the one in its lock file, and starts from
// the latest. A pin holds no time, so that two clones which pin the same calibration write the same file.
type Pin struct {
	Calibration string `json:"calibration"`
	// Files are the pin's own and the calibration's.
	Files []string `json:"-"`
}

func (j *Journal) calibrationPath(name string) string {
	return path.Join(j.folder, "calibrations", escape(name)+".json.gz")
}

// StoreCalibration keeps a provider's document, and returns its name.
func (j *Journal) StoreCalibration(document []byte) (string, error) {
	return j.storeCalibration(j.Ledger.Workspace, document)
}

// StoreCalibration keeps the document that a job ran under beside the job.
func (job *Job) StoreCalibration(document []byte) (string, error) {
	return job.journal.storeCalibration(job.root(), document)
}

func (j *Journal) storeCalibration(root string, document []byte) (string, error) {
	name := digest(document)[:16]
	if at, found := j.Ledger.Find(j.calibrationPath(name)); found && at == root {
		return name, nil
	}
	return name, j.write(root, j.calibrationPath(name), plainVersion, json.RawMessage(document))
}

// Calibration reads a stored document.
func (j *Journal) Calibration(name string) ([]byte, error) {
	var document json.RawMessage
	err := j.read(j.calibrationPath(name), &document)
	return document, err
}

// pinSuffix ends a pin's name. The first release's lack it, and bound every experiment of the workspace.
const pinSuffix = "-default.json"

// Binding says that the first release made the pin, and compiled for it whatever a lock file said.
func (p *Pin) Binding() bool { return !strings.HasSuffix(p.Files[0], pinSuffix) }

// Pins returns the pins from the latest. Those in the workspace itself come before any that lie elsewhere.
func (j *Journal) Pins() (pins []*Pin, err error) {
	seen := map[string]bool{}
	for _, root := range j.Ledger.Near() {
		names, err := list([]string{root}, path.Join(j.folder, "pins"), false)
		if err != nil {
			return nil, err
		}
		for _, name := range slices.Backward(names) {
			if path.Ext(name) != ".json" || seen[name] {
				continue
			}
			seen[name] = true
			pin, file := &Pin{}, path.Join(j.folder, "pins", name)
			if err := j.read(file, pin); err != nil {
				return nil, err
			}
			pin.Files = []string{file, j.calibrationPath(pin.Calibration)}
			pins = append(pins, pin)
		}
	}
	return pins, nil
}

// LockedPins returns the calibrations whose pins the lock file names, from the latest.
func (j *Journal) LockedPins() (pins []*Pin) {
	for _, file := range slices.Backward(slices.Sorted(maps.Keys(j.Ledger.Recorded().Files))) {
		if pin := (&Pin{}); path.Dir(file) == path.Join(j.folder, "pins") && j.read(file, pin) == nil {
			pin.Files = []string{file, j.calibrationPath(pin.Calibration)}
			pins = append(pins, pin)
		}
	}
	return pins
}

// PinOf returns the pin of a calibration, or nil if the calibration is not stored.
func (j *Journal) PinOf(name string) (*Pin, error) {
	if _, found := j.Ledger.Find(j.calibrationPath(name)); !found {
		return nil, nil
	}
	pins, err := j.Pins()
	for _, pin := range slices.Concat(j.LockedPins(), pins) {
		if pin.Calibration == name {
			return pin, err
		}
	}
	return &Pin{Calibration: name, Files: []string{j.calibrationPath(name)}}, err
}

// Calibrations lists the names of the stored documents.
func (j *Journal) Calibrations() ([]string, error) {
	names, err := list(j.Ledger.Roots(), path.Join(j.folder, "calibrations"), false)
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, ".json.gz") })
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".json.gz")
	}
	return names, err
}

// Pin makes a stored calibration the latest. Pins are numbered rather than
// dated, so that a wrong clock cannot hide one. Hold the lock.
func (j *Journal) Pin(name string) error {
	if err := j.Ledger.Restore(j.calibrationPath(name)); err != nil {
		return err
	}
	pins, err := j.Pins()
	if err != nil || len(pins) > 0 && pins[0].Calibration == name {
		return err
	}
	last := 0
	for _, pin := range pins {
		digits, _, _ := strings.Cut(path.Base(pin.Files[0]), "-")
		number, err := strconv.Atoi(digits)
		if err != nil {
			return fmt.Errorf("%s is not a pin's name", pin.Files[0])
		}
		last = max(last, number)
	}
	return j.write(j.Ledger.Workspace, path.Join(j.folder, "pins", fmt.Sprintf("%06d-%s%s", last+1, name, pinSuffix)), plainVersion, Pin{Calibration: name})
}
