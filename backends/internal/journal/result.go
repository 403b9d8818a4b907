package journal

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/schemas"
)

// Circuit is a circuit as it was sent, with what described it then.
type Circuit struct {
	Row     string           `json:"row"`
	Program backends.Program `json:"program"`
	Labels  Fields           `json:"labels,omitempty"`
	Scoring Fields           `json:"scoring,omitempty"`
}

// Fingerprint identifies the exact text of a program.
func Fingerprint(p backends.Program) string {
	return digest(fmt.Appendf(nil, "%d %v %s", p.Width, p.Sources, p.Text))[:16]
}

// Result is a reply that has been checked against what was sent.
type Result struct {
	// Ran is when the job ran, or else when it was collected.
	Ran time.Time `json:"ran"`
	// Reply is the raw reply's file. Calibration names the one that the job ran under, if it could be had.
	Reply       string `json:"reply"`
	Calibration string `json:"calibration,omitempty"`
	// Remarks are the provider's on the reply, for a reader of the counts.
	Remarks []string `json:"remarks,omitempty"`
	// Observations has one element for each of the intent's entries.
	Observations []Observation `json:"observations"`
}

// Observation is the outcomes of one entry, with classical bit 0 rightmost.
type Observation struct {
	Key    string         `json:"key"`
	Counts map[string]int `json:"counts"`
	// Remark says why there are no counts, or warns of those that there are.
	Remark string `json:"remark,omitempty"`
}

// Failed says that the provider gave a reason in place of shots.
func (o Observation) Failed() bool { return len(o.Counts) == 0 && o.Remark != "" }

// Circuits reads what the job sent, by key.
func (job *Job) Circuits() (map[string]*Circuit, error) {
	var circuits map[string]*Circuit
	if err := job.journal.read(job.file(circuitsFile), &circuits); err != nil {
		return nil, err
	}
	for _, entry := range job.Entries {
		c := circuits[entry.Key]
		if c == nil || c.Program.Width > circuit.MaxQubits || slices.ContainsFunc(c.Program.Sources, func(at int) bool { return at >= c.Program.Width }) {
			return nil, job.journal.damaged(job.file(circuitsFile), errors.New("a circuit is absent or impossible"))
		}
	}
	return circuits, nil
}

// KeepReply stores a reply as it came, and returns its file's name.
func (job *Job) KeepReply(reply []byte) (string, error) {
	name := "reply-" + digest(reply)[:12] + ".gz"
	return name, job.journal.create(job.root(), job.file(name), reply)
}

// Replies returns the replies that have been kept and can be read.
func (job *Job) Replies() [][]byte {
	names, _ := list(job.journal.Ledger.Roots(), job.folder, false)
	var replies [][]byte
	for _, name := range names {
		if !strings.HasPrefix(name, "reply-") {
			continue
		}
		if reply, err := job.journal.content(job.file(name)); err == nil {
			replies = append(replies, reply)
		}
	}
	return replies
}

// TagOf returns the tag of the job that a path of any journal belongs to, or "".
func TagOf(file string) string {
	if folder := path.Dir(file); path.Base(path.Dir(folder)) == "jobs" {
		return path.Base(folder)
	}
	return ""
}

// Folder is where the job's files are.
func (job *Job) Folder() string { return job.folder }

// Finish stores the result, unless another process has.
func (job *Job) Finish(stored *Result) error {
	if err := job.Refresh(); err != nil || job.State == Done {
		return err
	}
	return job.write(result+"-*.json.gz", stored)
}

// ResultFile is the path of a finished job's result.
func (job *Job) ResultFile() string { return job.file(job.result) }

// Result reads a finished job's result, and checks it against the intent once more.
func (job *Job) Result() (*Result, error) {
	var result Result
	if err := job.journal.read(job.ResultFile(), &result); err != nil {
		return nil, fmt.Errorf("%w, or delete it and run again to collect the job anew at no cost", err)
	}
	matches := slices.EqualFunc(job.Entries, result.Observations, func(entry Entry, o Observation) bool {
		for _, count := range o.Counts {
			entry.Shots -= count
		}
		return (entry.Shots == 0 || o.Failed()) && entry.Key == o.Key
	})
	if !matches {
		return nil, job.journal.damaged(job.file(job.result), errors.New("it does not match the job's intent"))
	}
	return &result, nil
}

// Files lists what a finished job's result rests on.
func (job *Job) Files(result *Result) []string {
	files := []string{job.file(intentFile), job.file(circuitsFile), job.file(job.accepted), job.file(escapeSlashes(result.Reply)), job.ResultFile()}
	if result.Calibration != "" {
		files = append(files, job.journal.calibrationPath(result.Calibration))
	}
	for _, name := range job.of(billed) {
		files = append(files, job.file(name))
	}
	if job.late && job.accepted == "submitted.json" {
		// In version 1, these decide where the job comes in the order.
		for _, kind := range events[:slices.Index(events, string(Submitted))] {
			for _, name := range job.of(kind) {
				files = append(files, job.file(name))
			}
		}
	}
	return files
}

var escapeSlashes = strings.NewReplacer("/", "%2F", `\`, "%5C").Replace

// NewObservation records a histogram.
func NewObservation(key string, h schemas.Histogram) Observation {
	o := Observation{Key: key, Counts: make(map[string]int, len(h.Counts))}
	for i, count := range h.Counts {
		o.Counts[schemas.FormatBits(h.Outcome(i), h.Bits)] += int(count)
	}
	return o
}
