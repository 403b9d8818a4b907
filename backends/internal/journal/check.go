package journal

import (
	"path"
	"strings"
)

// Check reads every journal of a workspace, and returns the first damage that it finds.
func Check(workspace string) error {
	journals, err := All(workspace)
	for _, j := range journals {
		if err := j.check(); err != nil {
			return err
		}
	}
	return err
}

func (j *Journal) check() error {
	if _, err := j.Pinned(); err != nil {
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
		if err := job.check(); err != nil {
			return err
		}
	}
	return err
}

func (job *Job) check() error {
	if _, err := job.Circuits(); err != nil {
		return err
	}
	if job.State == Done {
		if _, err := job.Result(); err != nil {
			return err
		}
	}
	names, err := job.journal.list(job.folder, false)
	for _, name := range names {
		if strings.HasPrefix(name, "reply-") && path.Ext(name) == ".gz" {
			if _, err := job.journal.content(job.file(name)); err != nil {
				return damaged(job.file(name), err)
			}
		}
	}
	return err
}
