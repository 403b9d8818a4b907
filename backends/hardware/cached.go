package hardware

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/pipeline"
)

// Locked returns the digest that the lock file has for an address, or "".
func (s *stage) Locked(address string) string { return s.ledger.Recorded().Tables[address] }

// Vouch says whether a cached table that rests on some files is the one that the journal would give this experiment.
// The cache is shared by all experiments and branches, which may hold different shots for the same circuits.
// With restore it makes sure that the workspace has those files, since the lock file is about to name them.
func (s *stage) Vouch(files []pipeline.Observation, locked, restore bool) bool {
	if restore {
		for _, file := range files {
			if err := s.ledger.Restore(file.Path); errors.Is(err, fs.ErrNotExist) {
				s.mislaid = file.Path
				return false
			} else if err != nil {
				return false
			}
		}
	}
	if locked {
		return true
	}
	target, err := ordering.Open(s.ledger, s.Device.Provider, s.Device.Name, os.Getenv)
	if err != nil {
		return false
	}
	// The files come in the order in which their jobs were used.
	used := map[string]bool{}
	for _, file := range files {
		if tag := journal.TagOf(file.Path); tag != "" && !used[tag] {
			used[tag] = true
			if !comesFirst(target.Journal, tag, used, files) {
				return false
			}
		}
	}
	return true
}

// comesFirst says that every job which goes before the one with a tag, for any of its circuits, was used before it.
func comesFirst(j *journal.Journal, tag string, used map[string]bool, files []pipeline.Observation) bool {
	job, err := j.Job(tag)
	if err != nil || job == nil || job.State != journal.Done {
		return false
	}
	keys := make([]string, len(job.Entries))
	for i, entry := range job.Entries {
		keys[i] = entry.Key
	}
	rivals, err := j.Holding(keys)
	return err == nil && slices.ContainsFunc(files, func(file pipeline.Observation) bool { return file.Path == job.ResultFile() }) &&
		!slices.ContainsFunc(rivals, func(rival *journal.Job) bool {
			return rival.Tag != tag && rival.Live() && (journal.Compare(rival, job) < 0) != used[rival.Tag]
		})
}

// refuseToRebuy is the error for an instance that the cache shows to have been paid for.
func (s *stage) refuseToRebuy(path string) error {
	advice := s.ledger.Whereabouts(path)
	if advice == "" {
		advice = "Restore them from git or a backup"
	}
	folder, _, _ := strings.Cut(path, "/jobs/")
	return fmt.Errorf("the cache shows that these circuits were paid for, but %s lacks files of the results, such as %s. %s. To pay for new data, set a new `take`", folder, path, advice)
}
