// Package ledger ties one experiment to its paid results: what its lock file recorded of them, what it has chosen
// since, and the folders in which they may lie. The engine and the hardware backend meet here, since neither may
// import the other. It imports only helpers.
package ledger

import (
	"maps"
	"math"
	"strings"
	"sync"
	"time"
)

// Choices decide which stored results belong to an experiment. Its lock file keeps them.
type Choices struct {
	// Calibrations names the pinned calibration of each real device, by Device.
	Calibrations map[string]string `json:"calibrations,omitempty"`
	// Copies has, for each loaded circuit, the ways in which the files that hold it have been numbered.
	Copies map[string][]string `json:"copies,omitempty"`
}

// Device is the key of a real device in a lock file.
func Device(provider, name string) string { return provider + "/" + name }

// Recorded is what a lock file says.
type Recorded struct {
	Choices
	// Files has the order in which the files of paid results joined the lock. Those of one run have the same.
	Files map[string]int
	// Tables has each instance's digest, by address.
	Tables map[string]string
	// Devices has the digests of the blocks that describe a real device, and Loaded the names of the loaded
	// circuits. They stand in for the Choices that the first release did not record.
	Devices map[string][]string
	Loaded  map[string]bool
}

// Ledger is safe for concurrent use. Paths that it takes are relative to the workspace, with forward slashes.
type Ledger struct {
	Workspace string
	// Lock is the path of the lock file, for messages.
	Lock string
	// Logf hears of files that are restored.
	Logf func(format string, args ...any)

	// near are the folders that this experiment may have had as its workspace; all adds those of its neighbours.
	near []string
	all  func() []string
	// restoredFrom has the roots that Logf has heard of.
	restoredFrom sync.Map

	mutex    sync.Mutex
	recorded Recorded
	chosen   Choices
	shared   map[any]any
}

// Journals is what the hardware backend tells those that cannot import it. It is nil in a program without one.
var Journals interface {
	// FirstSent says when a circuit was first sent under each name.
	FirstSent(l *Ledger) map[string]time.Time
	// Close ends a run. It says what the run sent, and warns of the jobs that want attention.
	Close(l *Ledger) (sent, warnings []string)
}

// From returns the ledger in a stage's Env.Ledger, or nil.
func From(field any) *Ledger {
	l, _ := field.(*Ledger)
	return l
}

// Record replaces what the lock file is known to say.
func (l *Ledger) Record(recorded Recorded) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.recorded = recorded
}

// Recorded returns what the lock file says. Its maps must not be changed.
func (l *Ledger) Recorded() Recorded {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.recorded
}

// Rank is a file's order in the lock file, or the largest int if that does not name it.
func (l *Ledger) Rank(path string) int {
	if rank, locked := l.Recorded().Files[path]; locked {
		return rank
	}
	return math.MaxInt
}

// Calibration returns the calibration that has been chosen for a device since the experiment was opened, or "".
func (l *Ledger) Calibration(device string) string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.chosen.Calibrations[device]
}

// Choose pins a device's calibration for this experiment.
func (l *Ledger) Choose(device, calibration string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.chosen.Calibrations = overlay(l.chosen.Calibrations, map[string]string{device: calibration})
}

// Choices returns those for the next lock file. One that never met a real device needs only the numbers of identical files.
func (l *Ledger) Choices() Choices {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	calibrations := overlay(l.recorded.Calibrations, l.chosen.Calibrations)
	copies := overlay(l.recorded.Copies, l.chosen.Copies)
	maps.DeleteFunc(copies, func(_ string, numberings []string) bool {
		return len(calibrations) == 0 && !strings.Contains(strings.Join(numberings, ""), "/")
	})
	return Choices{calibrations, copies}
}

func overlay[V any](under, over map[string]V) map[string]V {
	both := make(map[string]V, len(under)+len(over))
	maps.Copy(both, under)
	maps.Copy(both, over)
	return both
}

// Forget drops what Shared holds. Call it before each run, since git may have changed the folders meanwhile.
func (l *Ledger) Forget() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.shared = nil
}

// Shared builds a value once for all the instances of a run, so that a sweep does not read the same files for each.
func Shared[T any](l *Ledger, key any, build func() T) T {
	l.mutex.Lock()
	once, known := l.shared[key].(func() T)
	if !known {
		if once = sync.OnceValue(build); l.shared == nil {
			l.shared = map[any]any{}
		}
		l.shared[key] = once
	}
	l.mutex.Unlock()
	return once()
}
