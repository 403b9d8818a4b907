package journal

import (
	"cmp"
	"crypto/rand"
	"errors"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
)

// State is how far a job has come, as far as the journal knows.
type State string

// The states.
const (
	// Uncertain: the intent was written, and nothing says whether the job exists.
	Uncertain State = "uncertain"
	// Refused: the provider declined the submission.
	Refused State = "refused"
	// Lost: the provider has no job with the tag.
	Lost      State = "lost"
	Submitted State = "submitted"
	// Rejected: the reply does not match what was sent.
	Rejected State = "rejected"
	// Abandoned: the user gave the job up.
	Abandoned State = "abandoned"
	Failed    State = "failed"
	Cancelled State = "cancelled"
	Done      State = "done"
)

// Live says that the job has brought, or may yet bring, its results.
func (s State) Live() bool { return s == Uncertain || s == Submitted || s == Rejected || s == Done }

// Charged says that the job may have been paid for.
func (s State) Charged() bool { return s != Refused && s != Lost }

// Intent is written before a job is sent.
type Intent struct {
	Tag string `json:"tag"`
	// Sequence orders the device's jobs without trusting a clock.
	Sequence int              `json:"sequence"`
	Created  time.Time        `json:"created"`
	Account  backends.Account `json:"account"`
	Take     string           `json:"take,omitempty"`
	// Pinned names the calibration that the circuits were compiled for.
	Pinned string `json:"pinned"`
	// Entries are the job's circuits in the order sent.
	Entries []Entry `json:"entries"`
}

// Entry is one circuit of a job: all of an observation's shots, or a chunk of them.
type Entry struct {
	// Key identifies the observation on its device.
	Key   string `json:"key"`
	Shots int    `json:"shots"`
}

// Event is something that happened to a job.
type Event struct {
	State  State     `json:"state"`
	Time   time.Time `json:"time"`
	ID     string    `json:"id,omitempty"`
	Reason string    `json:"reason,omitempty"`
}

// Job is an intent and what became of it.
type Job struct {
	Intent
	State State
	// ID is the provider's; empty until it is known.
	ID     string
	Reason string
	// Sent is when the provider was last known to be creating the job.
	Sent time.Time
	// late marks a job that turned up after others were sent in its place.
	late    bool
	journal *Journal
	folder  string
}

const (
	intentFile   = "intent.json"
	circuitsFile = "circuits.json.gz"
	resultFile   = "result.json.gz"
	// A job that was given up before its id was known can still be adopted, so that event has a file of its own.
	unsentFile = "abandoned-unsent.json"
)

// eventFiles lists the events so that each overrides those before it.
var eventFiles = []string{"refused.json", "lost.json", unsentFile, "submitted.json", "rejected.json", "abandoned.json", "failed.json", "cancelled.json"}

// Jobs reads the device's jobs in the order in which their shots are used.
func (j *Journal) Jobs() ([]*Job, error) {
	tags, err := j.list(path.Join(j.folder, "jobs"), true)
	if err != nil {
		return nil, err
	}
	var jobs []*Job
	for _, tag := range tags {
		job := &Job{journal: j, folder: path.Join(j.folder, "jobs", tag)}
		files, err := j.list(job.folder, false)
		if err != nil {
			return nil, err
		}
		// Circuits are written before the intent, so a folder with nothing more was never sent.
		if len(files) == 0 || slices.Equal(files, []string{circuitsFile}) {
			continue
		}
		if err := job.readIntent(); err != nil {
			return nil, err
		}
		if err := job.Refresh(); err != nil {
			return nil, err
		}
		jobs = append(jobs, job)
	}
	rank := map[bool]int{true: 1}
	slices.SortStableFunc(jobs, func(a, b *Job) int { return cmp.Or(rank[a.late]-rank[b.late], a.Sequence-b.Sequence) })
	return jobs, nil
}

func (job *Job) readIntent() error {
	if err := job.journal.read(job.file(intentFile), &job.Intent); err != nil {
		return err
	}
	if job.Tag != path.Base(job.folder) {
		// A copied folder would count the same shots twice.
		return damaged(job.file(intentFile), errors.New("its tag is not its folder's name"))
	}
	if len(job.Entries) == 0 || slices.ContainsFunc(job.Entries, func(e Entry) bool { return e.Shots < 1 || e.Key == "" }) {
		return damaged(job.file(intentFile), errors.New("an entry has no key or no shots"))
	}
	return nil
}

// Refresh reads the job's state again, since another process may have changed it.
func (job *Job) Refresh() error {
	files, err := job.journal.list(job.folder, false)
	if err != nil {
		return err
	}
	job.State, job.Reason, job.Sent = Uncertain, "", job.Created
	for _, name := range eventFiles {
		if !slices.Contains(files, name) {
			continue
		}
		var event Event
		if err := job.journal.read(job.file(name), &event); err != nil {
			return err
		}
		if event.State == Submitted {
			job.ID, job.Sent, job.late = event.ID, event.Time, job.State != Uncertain
		}
		job.State, job.Reason = event.State, event.Reason
	}
	if slices.Contains(files, resultFile) {
		job.State, job.Reason = Done, ""
	}
	return nil
}

// Begin records the intent to send circuits, and gives it a tag and a time. Hold the lock.
func (j *Journal) Begin(intent Intent, circuits map[string]*Circuit) (*Job, error) {
	intent.Created = time.Now().UTC()
	intent.Tag = "qplumb-" + intent.Created.Format("20060102") + "-" + strings.ToLower(rand.Text()[:12])
	job := &Job{Intent: intent, State: Uncertain, Sent: intent.Created, journal: j, folder: path.Join(j.folder, "jobs", intent.Tag)}
	if err := j.write(job.file(circuitsFile), circuits); err != nil {
		return nil, err
	}
	return job, j.write(job.file(intentFile), intent)
}

// Accept records the provider's id for the job.
func (job *Job) Accept(id string) error { return job.record(Event{State: Submitted, ID: id}) }

// Close records why the job brings no results.
func (job *Job) Close(state State, reason string) error {
	return job.record(Event{State: state, Reason: reason})
}

func (job *Job) record(event Event) error {
	name := string(event.State) + ".json"
	if event.State == Abandoned && job.ID == "" {
		name = unsentFile
	}
	event.Time = time.Now().UTC()
	if err := job.journal.write(job.file(name), event); err != nil {
		return err
	}
	return job.Refresh()
}

// Shots is the total over the job's circuits.
func (job *Job) Shots() int {
	total := 0
	for _, entry := range job.Entries {
		total += entry.Shots
	}
	return total
}

// Journal returns the journal that holds the job.
func (job *Job) Journal() *Journal { return job.journal }

func (job *Job) file(name string) string { return path.Join(job.folder, name) }
