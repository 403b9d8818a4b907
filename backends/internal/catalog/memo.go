package catalog

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/textfile"
)

// built is the outcome of making a device.
type built struct {
	device *backends.Device
	notes  []string
	files  []string
	err    error
}

// memo maps a description to a func() built, so that the instances of a sweep share one source.
var memo sync.Map

func once(key string, build func() built) built {
	entry, _ := memo.LoadOrStore(key, sync.OnceValue(build))
	return entry.(func() built)()
}

func remember(key string, build func() (*backends.Device, error)) built {
	return once(key, func() (b built) {
		b.device, b.err = build()
		return b
	})
}

func rememberCalibration(dir, path string) built {
	if path == "" {
		return built{err: errors.New("the path is empty")}
	}
	files, err := Files(textfile.Locate(dir, path))
	if err != nil {
		return built{err: err}
	}
	key := "calibration"
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return built{err: err}
		}
		key += fmt.Sprintf(" %q %d %d", file, info.Size(), info.ModTime().UnixNano())
	}
	return once(key, func() (b built) {
		b.files = files
		if b.device, b.notes, b.err = read(files); b.err == nil {
			// Only `provider` and `name` lead to spending, never a file.
			b.device.Provider = ""
		}
		return b
	})
}
