package journal

import (
	"errors"
	"path"
	"slices"

	"github.com/qplumb/qplumb/internal/ledger"
)

// Check reads everything in a workspace's own journals, and returns the first damage that it finds.
func Check(workspace string) error {
	journals, err := All(ledger.Alone(workspace))
	for _, j := range journals {
		if err := j.check(); err != nil {
			return err
		}
	}
	return err
}

func (j *Journal) check() error {
	if err := j.Intact(); err != nil {
		return err
	}
	names, err := j.Calibrations()
	if err != nil {
		return err
	}
	for _, name := range names {
		if _, err := j.Calibration(name); err != nil {
			return err
		}
	}
	jobs, err := j.Jobs()
	for _, job := range jobs {
		if _, err := job.Circuits(); err != nil {
			return err
		}
		if job.State == Done {
			if _, err := job.Result(); err != nil {
				return err
			}
		}
	}
	return err
}

// Intact reads the pins, intents and events, and tests the checksums of the jobs' compressed files.
func (j *Journal) Intact() error {
	if _, err := j.Pins(); err != nil {
		return err
	}
	jobs, err := j.Jobs()
	for _, job := range jobs {
		if !slices.Contains(job.files, circuitsFile) {
			return j.damaged(job.file(circuitsFile), errors.New("there is no such file"))
		}
		for _, name := range job.files {
			if path.Ext(name) != ".gz" {
				continue
			}
			if _, err := j.content(job.file(name)); err != nil {
				return j.damaged(job.file(name), err)
			}
		}
	}
	return err
}

// KeepSpare copies into the cache whatever it lacks of the journal, so that a change of branch loses nothing.
func (j *Journal) KeepSpare() error {
	jobs, err := j.Jobs()
	for _, job := range jobs {
		job.keepSpare()
	}
	own := []string{j.Ledger.Workspace}
	calibrations, _ := list(own, path.Join(j.folder, "calibrations"), false)
	for _, name := range calibrations {
		j.spare(path.Join(j.folder, "calibrations", name))
	}
	pins, damage := j.Pins()
	for _, pin := range pins {
		j.spare(pin.Files[0])
	}
	return errors.Join(err, damage)
}

// keepSpare copies the job into the cache. It must precede any write to a job that came by git: a cache that had only
// the new file would show a damaged job on every branch without the rest.
func (job *Job) keepSpare() {
	for _, name := range job.inOrder() {
		if path.Ext(name) == ".gz" || path.Ext(name) == ".json" {
			job.journal.spare(job.file(name))
		}
	}
}
