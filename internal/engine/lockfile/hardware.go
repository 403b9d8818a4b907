package lockfile

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/pipeline"
)

// nextOrder is that of the files which the next run adds.
func (l *Lock) nextOrder() (order int) {
	for _, observation := range l.Hardware {
		order = max(order, observation.Order+1)
	}
	return order
}

func (l *Lock) observe(observation pipeline.Observation, order int) {
	entry := l.Hardware[observation.Path]
	if entry == nil {
		entry = &Observation{Digest: observation.Digest, Order: order}
		l.Hardware[observation.Path] = entry
	}
	if at, known := slices.BinarySearch(entry.Jobs, observation.Job); observation.Job != "" && !known {
		entry.Jobs = slices.Insert(entry.Jobs, at, observation.Job)
	}
}

var loadedFile = regexp.MustCompile(`"?([^\[",@ ][^",@]*)@[0-9a-f]{8,}`)

// Recorded returns what the lock, which may be nil, says of paid results.
func (l *Lock) Recorded() ledger.Recorded {
	if l == nil {
		return ledger.Recorded{}
	}
	r := ledger.Recorded{Choices: l.Choices, Files: map[string]int{}, Tables: map[string]string{}, Devices: map[string][]string{}, Loaded: map[string]bool{}}
	for name, observation := range l.Hardware {
		r.Files[name] = observation.Order
	}
	for address, entry := range l.Stages {
		r.Tables[address] = entry.Digest
	}
	if len(l.Calibrations) > 0 {
		return r
	}
	for _, entry := range l.Devices {
		device := ledger.Device(strings.Trim(entry.Settings["provider"], `"`), strings.Trim(entry.Settings["name"], `"`))
		r.Devices[device] = append(r.Devices[device], entry.Digest)
	}
	for _, entry := range l.Stages {
		for _, match := range loadedFile.FindAllStringSubmatch(entry.Settings["files"], -1) {
			r.Loaded[strings.TrimSuffix(match[1], path.Ext(match[1]))] = len(l.Hardware) > 0
		}
	}
	return r
}

// MissingObservations returns an error that says what to do if paid results that the lock names cannot be found.
func (l *Lock) MissingObservations(where *ledger.Ledger) error {
	if l == nil {
		return nil
	}
	var missing []string
	whereabouts, absent, changed := "", false, 0
	// A job's file says more of where the results are than a calibration, which others share.
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(l.Hardware))) {
		content, err := os.ReadFile(where.Locate(name))
		if err != nil {
			if missing = append(missing, name); !absent && strings.Contains(name, "/jobs/") {
				whereabouts, absent = where.Whereabouts(name), true
			}
		} else if store.Digest(content) != l.Hardware[name].Digest {
			missing, changed = append(missing, name+" (changed since it was locked)"), changed+1
		}
	}
	if missing == nil {
		return nil
	}
	if changed == len(missing) {
		whereabouts = "Such files are never edited: restore them from git or a backup"
	} else if !absent {
		whereabouts = where.Whereabouts(strings.TrimSuffix(missing[0], " (changed since it was locked)"))
	}
	slices.Reverse(missing)
	const shown = 5
	list := strings.Join(missing[:min(len(missing), shown)], "\n  ")
	if len(missing) > shown {
		list += fmt.Sprintf("\n  and %d more", len(missing)-shown)
	}
	return fmt.Errorf("the lock file names hardware results that %s lacks, so nothing is submitted:\n  %s\n%s", where.Workspace, list,
		cmp.Or(whereabouts, "Get them from whoever ran the experiment: its observations/ folder (from git, if they committed it),\n"+
			"`qplumb cache pull REMOTE`, or `qplumb cache pull BUNDLE.zip`. To pay for new data instead, name a new lock file with --lock"))
}
