package journal

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Pin says which calibration the device's twin and compiler use. The latest pin counts.
// It holds no time, so that two clones which pin the same calibration write the same file.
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
	name := digest(document)[:16]
	return name, j.write(j.calibrationPath(name), json.RawMessage(document))
}

// Calibration reads a stored document.
func (j *Journal) Calibration(name string) ([]byte, error) {
	var document json.RawMessage
	err := j.read(j.calibrationPath(name), &document)
	return document, err
}

// Pinned returns the latest pin, or nil if there is none.
func (j *Journal) Pinned() (*Pin, error) {
	names, err := j.list(path.Join(j.folder, "pins"), false)
	if names = slices.DeleteFunc(names, func(name string) bool { return path.Ext(name) != ".json" }); len(names) == 0 {
		return nil, err
	}
	file := path.Join(j.folder, "pins", names[len(names)-1])
	var pin Pin
	if err := j.read(file, &pin); err != nil {
		return nil, err
	}
	pin.Files = []string{file, j.calibrationPath(pin.Calibration)}
	return &pin, nil
}

// Calibrations lists the names of the stored documents.
func (j *Journal) Calibrations() ([]string, error) {
	names, err := j.list(path.Join(j.folder, "calibrations"), false)
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".json.gz")
	}
	return names, err
}

// Pin makes a stored calibration the pinned one. Pins are numbered rather than
// dated, so that a wrong clock cannot hide one. Hold the lock.
func (j *Journal) Pin(name string) error {
	latest, err := j.Pinned()
	if err != nil || latest != nil && latest.Calibration == name {
		return err
	}
	number := 0
	if latest != nil {
		digits, _, _ := strings.Cut(path.Base(latest.Files[0]), "-")
		if number, err = strconv.Atoi(digits); err != nil {
			return fmt.Errorf("%s is not a pin's name", latest.Files[0])
		}
	}
	return j.write(path.Join(j.folder, "pins", fmt.Sprintf("%06d-%s.json", number+1, name)), Pin{Calibration: name})
}
