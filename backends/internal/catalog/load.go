package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/capabilities"
	"github.com/qplumb/qplumb/internal/textfile"
)

// MaxFileSize is the largest calibration file, in bytes.
const MaxFileSize = 32 << 20

// Load reads a saved device, the capabilities of a Braket device, or an IBM calibration given its folder or one of its two files.
func Load(path string) (*backends.Device, error) {
	files, err := Files(path)
	if err != nil {
		return nil, err
	}
	d, _, err := read(files)
	return d, err
}

// Files returns what Load would read: a saved device, or IBM's configuration and properties.
func Files(path string) ([]string, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file or folder %s", path)
	} else if err != nil {
		return nil, err
	}
	folder, named := path, ""
	if !info.IsDir() {
		if folder, named = filepath.Split(path); ibmSuffix(named, "conf") == "" && ibmSuffix(named, "props") == "" {
			return []string{path}, nil
		}
	}
	entries, err := os.ReadDir(filepath.Clean(folder))
	if err != nil {
		return nil, err
	}
	matching := func(prefix string) []string {
		if ibmSuffix(named, prefix) != "" {
			return []string{named}
		}
		names := convert(entries, fs.DirEntry.Name)
		return slices.DeleteFunc(names, func(name string) bool { return ibmSuffix(name, prefix) == "" })
	}
	confs, props := matching("conf"), matching("props")
	if len(confs) == 0 || len(props) == 0 {
		return nil, fmt.Errorf("%s must hold both a conf_*.json and a props_*.json; to use a file saved by `qplumb device pull`, name the file itself", filepath.Clean(folder))
	}
	var all, sameName [][]string
	for _, conf := range confs {
		for _, prop := range props {
			pair := []string{filepath.Join(folder, conf), filepath.Join(folder, prop)}
			if all = append(all[:min(len(all), 1)], pair); ibmSuffix(conf, "conf") == ibmSuffix(prop, "props") {
				sameName = append(sameName, pair)
			}
		}
	}
	switch {
	case len(all) == 1:
		return all[0], nil
	case len(sameName) == 1:
		return sameName[0], nil
	}
	return nil, fmt.Errorf("%s holds more than one calibration (%s): name the props file that you mean, or give each a folder",
		filepath.Clean(folder), some("file", slices.Concat(confs, props)))
}

// ibmSuffix returns "_fez.json" for "conf_fez.json", and "" if the name is not of that kind.
func ibmSuffix(name, prefix string) string {
	suffix, ok := strings.CutPrefix(strings.ToLower(name), prefix)
	if !ok || !strings.HasPrefix(suffix, "_") || !strings.HasSuffix(suffix, ".json") {
		return ""
	}
	return suffix
}

func read(files []string) (d *backends.Device, notes []string, err error) {
	texts := make([][]byte, len(files))
	for i, file := range files {
		if texts[i], err = textfile.ReadAtMost(file, MaxFileSize); err != nil {
			return nil, nil, err
		}
	}
	if len(files) == 2 {
		return fromIBM(files[0], texts[0], files[1], texts[1])
	}
	if capabilities.Recognise(texts[0]) {
		d, notes, err = fromBraket(texts[0])
	} else {
		d, err = Unmarshal(texts[0])
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", files[0], err)
	}
	return d, notes, nil
}

// fromBraket names the device after its vendor and size, since capabilities hold no name.
func fromBraket(text []byte) (*backends.Device, []string, error) {
	document, err := capabilities.Read(text)
	if err != nil {
		return nil, nil, err
	}
	m, err := document.Machine(fmt.Sprintf("%s-%d", document.Vendor(), document.Paradigm.QubitCount))
	if err != nil {
		return nil, nil, err
	}
	return m.Device, m.Warnings, Check(m.Device)
}
