package journal

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/ledger"
)

// State is how far a job has come, as far as the journal knows.
type State string

// The states.
const (
	// Uncertain: the intent was written, and nothing says whether the job exists.
	Uncertain State = "uncertain"
	// Refused: the provider declined the submission.
	Refused State = "refused"
	// Lost: no job with the tag was found.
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
	// Request is the job as the provider was given it, short of its circuits. Version 1 lacks it.
	Request *backends.Job `json:"request,omitempty"`
	// Unit is that of the entries' costs. It is empty if the provider stated no price.
	Unit string `json:"unit,omitempty"`
	// Entries are the job's circuits in the order sent.
	Entries []Entry `json:"entries"`
}

// Entry is one circuit of a job: all of an observation's shots, or a chunk of them.
type Entry struct {
	// Key identifies the observation on its device.
	Key   string `json:"key"`
	Shots int    `json:"shots"`
	// Program is the circuit's Fingerprint. Version 1 lacks it.
	Program string `json:"program,omitempty"`
	// Cost is the entry's share of the job's price.
	Cost float64 `json:"cost,omitempty"`
}

// Event is something that happened to a job.
type Event struct {
	State  State     `json:"state"`
	Time   time.Time `json:"time"`
	ID     string    `json:"id,omitempty"`
	Reason string    `json:"reason,omitempty"`
	// Absent says that the job is known not to exist. Nothing in version 1 proves that.
	Absent bool `json:"absent,omitempty"`
	// Late marks a job that turned up after later ones were sent.
	Late bool `json:"late,omitempty"`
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
	// Absent says that the job is known not to exist.
	Absent bool
	// Billed is what the provider says that it charged.
	Billed backends.Cost

	late    bool
	journal *Journal
	folder  string
	// files are all that the job has. Accepted and result name those that count, where a merge has left several.
	files            []string
	accepted, result string
}

// Live says that the job has brought, or may yet bring, its results. Until then they are not bought again.
func (job *Job) Live() bool { return job.State.Live() || job.State == Lost && !job.Absent }

// InDoubt says that it is not known whether the job exists.
func (job *Job) InDoubt() bool { return job.ID == "" && !job.Absent }

func (job *Job) clone() *Job {
	other := *job
	return &other
}

// Compare keeps an experiment on the shots that it has used, whatever is merged in: the jobs
// in its lock file come first, as they joined it. What may not exist, or turned up late, comes last.
func Compare(a, b *Job) int {
	rank, last := a.journal.Ledger.Rank, map[bool]int{true: 1}
	return cmp.Or(cmp.Compare(rank(a.file(intentFile)), rank(b.file(intentFile))), last[a.ID == ""]-last[b.ID == ""],
		last[a.late]-last[b.late], a.Sequence-b.Sequence, strings.Compare(a.Tag, b.Tag))
}

const (
	intentFile   = "intent.json"
	circuitsFile = "circuits.json.gz"
	result       = "result"
	billed       = "billed"
	// A job that was given up before its id was known can still be adopted, so that event has a name of its own.
	unsent = "abandoned-unsent"
)

// events lists the kinds of event so that each overrides those before it.
var events = []string{string(Refused), string(Lost), unsent, string(Submitted), string(Rejected), string(Abandoned), string(Failed), string(Cancelled)}

// kindedFile matches the name of an event or a result. Those of version 1 have no digest.
var kindedFile = regexp.MustCompile(`^([a-z]+(?:-unsent)?)(?:-[0-9a-f]{12})?\.json(?:\.gz)?$`)

// of returns the job's files of one kind, those in the lock file first.
func (job *Job) of(kind string) (names []string) {
	for _, name := range job.files {
		if strings.HasPrefix(name, kind) {
			if match := kindedFile.FindStringSubmatch(name); match != nil && match[1] == kind {
				names = append(names, name)
			}
		}
	}
	rank := job.journal.Ledger.Rank
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank(job.file(a)), rank(job.file(b))) })
	return names
}

func (j *Journal) tags() ([]string, error) {
	return list(j.Ledger.Roots(), path.Join(j.folder, "jobs"), true)
}

// readJob returns nil for a job that was never sent.
func (j *Journal) readJob(tag string) (*Job, error) {
	job := &Job{journal: j, folder: path.Join(j.folder, "jobs", tag)}
	files, err := list(j.Ledger.Roots(), job.folder, false)
	// Circuits are written before the intent, so a folder with nothing more was never sent.
	if err != nil || len(files) == 0 || slices.Equal(files, []string{circuitsFile}) {
		return nil, err
	}
	if err := j.read(job.file(intentFile), &job.Intent); err != nil {
		return nil, err
	}
	if job.Tag != tag {
		// A copied folder would count the same shots twice.
		return nil, j.damagedAt(job.file(intentFile), 1, errors.New("its tag is not its folder's name"))
	}
	if len(job.Entries) == 0 || slices.ContainsFunc(job.Entries, func(e Entry) bool { return e.Shots < 1 || e.Key == "" }) {
		return nil, j.damagedAt(job.file(intentFile), 1, errors.New("an entry has no key or no shots"))
	}
	if err := job.Refresh(); err != nil {
		return nil, err
	}
	return job, nil
}

// Refresh reads the job's state again, since another process may have changed it.
func (job *Job) Refresh() (err error) {
	if job.files, err = list(job.journal.Ledger.Roots(), job.folder, false); err != nil {
		return err
	}
	job.State, job.ID, job.Reason, job.Sent, job.Absent, job.late, job.accepted = Uncertain, "", "", job.Created, false, false, ""
	for _, kind := range events {
		for _, name := range job.of(kind) {
			if err := job.apply(kind, name); err != nil {
				return err
			}
		}
	}
	if name := cmp.Or(job.of(billed)...); name != "" {
		if err := job.journal.read(job.file(name), &job.Billed); err != nil {
			return err
		}
	}
	if job.result = cmp.Or(job.of(result)...); job.result != "" {
		if job.State, job.Reason = Done, ""; job.ID == "" {
			return job.journal.damaged(job.file("submitted-*.json"), errors.New("the job has a result, and no record of its id"))
		}
	}
	return nil
}

func (job *Job) apply(kind, name string) error {
	var event Event
	if err := job.journal.read(job.file(name), &event); err != nil {
		return err
	}
	switch {
	case string(event.State) != strings.TrimSuffix(kind, "-unsent") || event.State == Submitted && event.ID == "":
		return job.journal.damagedAt(job.file(name), 1, errors.New("it is not the event that its name says"))
	case event.State != Submitted:
		job.Absent = job.ID == "" && (job.Absent || event.Absent)
	case job.ID == "":
		// Version 1 shows lateness by the events before.
		job.late = event.Late || name == "submitted.json" && job.State != Uncertain
		job.ID, job.Sent, job.Absent, job.accepted = event.ID, event.Time, false, name
	case job.ID != event.ID:
		return fmt.Errorf("%s:1: it says that the job is %s, and %s that it is %s. Nothing is sent until the wrong one is deleted, from the copy in .qplumb/ too",
			job.journal.shown(job.file(name)), event.ID, job.accepted, job.ID)
	}
	job.State, job.Reason = event.State, event.Reason
	return nil
}

// Begin records the intent to send circuits, and gives it a tag, a place in the sequence and a time. Hold the lock.
func (j *Journal) Begin(intent Intent, circuits map[string]*Circuit) (*Job, error) {
	intent.Created = time.Now().UTC()
	intent.Tag = "qplumb-" + intent.Created.Format("20060102") + "-" + strings.ToLower(rand.Text()[:12])
	if err := j.current(func(x *index) { intent.Sequence, x.begun = x.sequence, append(x.begun, intent.Tag) }); err != nil {
		return nil, err
	}
	job := &Job{Intent: intent, State: Uncertain, Sent: intent.Created, journal: j, folder: path.Join(j.folder, "jobs", intent.Tag)}
	if err := j.write(j.Ledger.Workspace, job.file(circuitsFile), plainVersion, circuits); err != nil {
		return nil, err
	}
	return job, job.write(intentFile, intent)
}

// root is the folder that gets the job's new files: the one that has its intent.
func (job *Job) root() string {
	root, _ := job.journal.Ledger.Find(job.file(intentFile))
	return root
}

// Spare says that only a cache has the job, as after a change of branch.
func (job *Job) Spare() bool { return ledger.IsSpare(job.root()) }

// inOrder lists the job's files so that an interrupted copy leaves what a job under way would.
func (job *Job) inOrder() []string {
	return slices.Concat([]string{circuitsFile, intentFile}, job.of(string(Submitted)), job.files)
}

// Restore copies into the workspace whatever of the job lies only elsewhere.
func (job *Job) Restore() error {
	if job.root() == job.journal.Ledger.Workspace {
		job.keepSpare()
	}
	for _, name := range job.inOrder() {
		if err := job.journal.Ledger.Restore(job.file(name)); err != nil {
			return job.journal.damaged(job.file(name), err)
		}
	}
	return nil
}

func (job *Job) write(name string, value any) error {
	root := job.root()
	if root == job.journal.Ledger.Workspace {
		job.keepSpare()
	}
	if err := job.journal.write(root, job.file(name), jobVersion, value); err != nil {
		return err
	}
	return cmp.Or(job.journal.announce(job.Tag), job.Refresh())
}

// Accept records the provider's id for the job.
func (job *Job) Accept(id string) error {
	event := Event{State: Submitted, ID: id}
	// The id must be written even if another job is damaged.
	_ = job.journal.current(func(x *index) { event.Late = x.sequence > job.Sequence+1 })
	return job.record(event)
}

// Close records why the job brings no results. It may still have been billed.
func (job *Job) Close(state State, reason string) error {
	if job.State == state && job.Reason == reason {
		return nil
	}
	return job.record(Event{State: state, Reason: reason})
}

// RuleOut records that the job is known not to exist, as Refused or Lost.
func (job *Job) RuleOut(state State, reason string) error {
	return job.record(Event{State: state, Reason: reason, Absent: true})
}

func (job *Job) record(event Event) error {
	kind := string(event.State)
	if event.State == Abandoned && job.ID == "" {
		kind = unsent
	}
	event.Time = time.Now().UTC()
	return job.write(kind+"-*.json", event)
}

// Shots is the total over the job's circuits.
func (job *Job) Shots() int {
	total := 0
	for _, entry := range job.Entries {
		total += entry.Shots
	}
	return total
}

// Bill records what the provider says that it charged, the first time.
func (job *Job) Bill(cost backends.Cost) error {
	if job.Billed.Unit != "" {
		return nil
	}
	return job.write(billed+"-*.json", cost)
}

// Quoted is the job's cost at the price that held when it was sent.
func (job *Job) Quoted() backends.Cost {
	cost := backends.Cost{Unit: job.Unit}
	for _, entry := range job.Entries {
		cost.Amount += entry.Cost
	}
	return cost
}

// Cost is what the job was billed, or else its price. Its unit is empty if neither is known, or the job does not exist.
func (job *Job) Cost() backends.Cost {
	if job.Absent {
		return backends.Cost{}
	}
	return cmp.Or(job.Billed, job.Quoted())
}

// Journal returns the journal that holds the job.
func (job *Job) Journal() *Journal { return job.journal }

func (job *Job) file(name string) string { return path.Join(job.folder, name) }
