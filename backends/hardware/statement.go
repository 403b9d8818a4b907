package hardware

import (
	"fmt"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/terminal"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func init() { ledger.Journals = journals{} }

type journals struct{}

// FirstSent passes over damage, which is reported before anything is sent.
func (journals) FirstSent(l *ledger.Ledger) map[string]time.Time {
	first := map[string]time.Time{}
	jobs, _ := storedJobs(l)
	for _, job := range jobs {
		circuits, _ := job.Circuits()
		for _, c := range circuits {
			if name, named := schemas.Fields(c.Labels).Get(label.Name).(string); named && job.Live() && first[name].IsZero() {
				first[name] = job.Created
			}
		}
	}
	return first
}

// Close reads its statement from the journal, so that it holds however the run ended.
func (journals) Close(l *ledger.Ledger) (sent, warnings []string) {
	all, err := journal.All(l)
	if err != nil {
		return nil, []string{err.Error()}
	}
	for _, j := range all {
		if err := j.KeepSpare(); err != nil {
			warnings = append(warnings, err.Error())
		}
		device := j.Device + " (" + j.Provider + ")"
		var bill ordering.Bill
		begun, _ := j.Begun()
		submissions := 0
		for _, job := range begun {
			if own := ordering.BillOf(job, func(string) bool { return true }); own.Shots > 0 {
				bill, submissions = bill.Plus(own, 1), submissions+1
			}
		}
		if submissions > 0 {
			sent = append(sent, fmt.Sprintf("This run sent %s to %s: %s.", terminal.Count(submissions, "job"), device, describeBill(bill)))
		}
		jobs, _ := j.Jobs()
		warnings = append(warnings, outstanding(jobs, device)...)
	}
	return sent, warnings
}

func outstanding(jobs []*journal.Job, device string) (warnings []string) {
	var waiting, doubtful []string
	for _, job := range jobs {
		if job.Live() && job.InDoubt() {
			doubtful = append(doubtful, job.Tag)
		} else if job.Live() && job.State != journal.Done {
			waiting = append(waiting, job.ID)
		}
	}
	some := func(names []string) string {
		const shown = 3
		text := terminal.Count(len(names), "job") + " (" + strings.Join(names[:min(len(names), shown)], ", ")
		if len(names) > shown {
			text += ", …"
		}
		return text + ")"
	}
	if waiting != nil {
		warnings = append(warnings, fmt.Sprintf("uncollected on %s: %s. `qplumb jobs collect` stores the results of those that have finished", device, some(waiting)))
	}
	if doubtful != nil {
		warnings = append(warnings, fmt.Sprintf("in doubt on %s: %s. `qplumb jobs collect` searches for them, and `qplumb jobs list` shows them", device, some(doubtful)))
	}
	return warnings
}
