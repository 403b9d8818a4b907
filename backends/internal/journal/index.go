package journal

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/qplumb/qplumb/internal/ledger"
)

// changes names a file in the cache that gets a job's tag appended whenever the job changes, so
// that a process reads the journal once and then only what is new. It means nothing between runs.
func (j *Journal) changes() string {
	return path.Join("changes", strings.TrimPrefix(j.folder, ledger.Folder))
}

// index is the journal in memory. The jobs in it are never changed, only replaced.
type index struct {
	mutex  sync.Mutex
	loaded bool
	// offset is how much of the file of changes has been taken in.
	offset int64
	file   fs.FileInfo
	jobs   map[string]*Job
	// tags lists the jobs that hold each key.
	tags map[string][]string
	// history has every job as it was read, again after each change.
	history []*Job
	// sequence is the next job's. Recent lists the tags of the jobs that may still count for a rate limit.
	sequence int
	recent   []string
	// begun lists the tags of the jobs that were begun through this Journal.
	begun []string
}

// announce tells every index, this process's too, that a job has changed.
func (j *Journal) announce(tag string) error {
	file, err := j.Ledger.Append(j.changes())
	if err != nil {
		return err
	}
	_, err = file.WriteString("\n" + tag + "\n")
	return errors.Join(err, file.Close())
}

// current calls use with the index up to date and locked.
func (j *Journal) current(use func(*index)) error {
	x := &j.index
	x.mutex.Lock()
	defer x.mutex.Unlock()
	changed, offset, file, err := j.changesSince(x)
	if !x.loaded {
		x.jobs, x.tags, x.history, x.recent = map[string]*Job{}, map[string][]string{}, nil, nil
	}
	// Where the cache was deleted under a run, nothing says what has changed.
	if err == nil && (!x.loaded || x.file != nil && !os.SameFile(file, x.file) || offset < x.offset) {
		changed, err = j.tags()
	}
	if err != nil {
		return err
	}
	for _, tag := range slices.Compact(changed) {
		if err := j.reread(tag); err != nil {
			return err
		}
	}
	x.loaded, x.offset, x.file = true, offset, file
	use(x)
	return nil
}

func (j *Journal) changesSince(x *index) (tags []string, end int64, info fs.FileInfo, err error) {
	file, err := os.Open(j.Ledger.Scratch(j.changes()))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, nil, nil
	} else if err != nil {
		return nil, 0, nil, err
	}
	defer file.Close()
	if info, err = file.Stat(); err != nil {
		return nil, 0, nil, err
	}
	if os.SameFile(info, x.file) && x.offset <= info.Size() {
		end = x.offset
	}
	text, err := io.ReadAll(io.NewSectionReader(file, end, info.Size()-end))
	whole := string(text[:strings.LastIndexByte(string(text), '\n')+1])
	return strings.Fields(whole), end + int64(len(whole)), info, err
}

func (j *Journal) reread(tag string) (err error) {
	x := &j.index
	var job *Job
	if known := x.jobs[tag]; known != nil {
		job = known.clone()
		err = job.Refresh()
	} else if job, err = j.readJob(tag); job != nil {
		for _, entry := range job.Entries {
			if tags := x.tags[entry.Key]; len(tags) == 0 || tags[len(tags)-1] != tag {
				x.tags[entry.Key] = append(tags, tag)
			}
		}
		x.sequence, x.recent = max(x.sequence, job.Sequence+1), append(x.recent, tag)
	}
	if err == nil && job != nil {
		x.jobs[tag], x.history = job, append(x.history, job)
	}
	return err
}

// Holding returns the jobs that have any of some keys, in the order in which their shots are used.
func (j *Journal) Holding(keys []string) (jobs []*Job, err error) {
	err = j.current(func(x *index) {
		seen := map[string]bool{}
		for _, key := range keys {
			for _, tag := range x.tags[key] {
				if !seen[tag] {
					seen[tag], jobs = true, append(jobs, x.jobs[tag].clone())
				}
			}
		}
	})
	slices.SortFunc(jobs, Compare)
	return jobs, err
}

// Jobs returns all the device's jobs, in the order in which their shots are used.
func (j *Journal) Jobs() (jobs []*Job, err error) {
	err = j.current(func(x *index) {
		for _, job := range x.jobs {
			jobs = append(jobs, job.clone())
		}
	})
	slices.SortFunc(jobs, Compare)
	return jobs, err
}

// Job returns the job with a tag, or nil.
func (j *Journal) Job(tag string) (job *Job, err error) {
	err = j.current(func(x *index) {
		if known := x.jobs[tag]; known != nil {
			job = known.clone()
		}
	})
	return job, err
}

// History returns the jobs as they were after each change, from a position that starts at 0. They are only to be read.
func (j *Journal) History(from int) (jobs []*Job, err error) {
	err = j.current(func(x *index) { jobs = slices.Clip(x.history[from:]) })
	return jobs, err
}

// SentWithin returns, in order, when the jobs of the last while were sent. Refusals are left out.
func (j *Journal) SentWithin(while time.Duration) (sent []time.Time, err error) {
	err = j.current(func(x *index) {
		x.recent = slices.DeleteFunc(x.recent, func(tag string) bool { return time.Since(x.jobs[tag].Sent) > while })
		for _, tag := range x.recent {
			if job := x.jobs[tag]; job.State != Refused {
				sent = append(sent, job.Sent)
			}
		}
	})
	slices.SortFunc(sent, time.Time.Compare)
	return sent, err
}

// Begun returns the jobs that this run began.
func (j *Journal) Begun() (jobs []*Job, err error) {
	err = j.current(func(x *index) {
		for _, tag := range x.begun {
			if job := x.jobs[tag]; job != nil {
				jobs = append(jobs, job.clone())
			}
		}
	})
	return jobs, err
}

// Once does something once in a run, and gives every caller its result.
func Once[T any](j *Journal, what string, do func() T) T {
	type key struct{ folder, what string }
	return ledger.Shared(j.Ledger, key{j.folder, what}, do)
}
