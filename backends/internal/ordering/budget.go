package ordering

import (
	"fmt"
	"sync"

	"github.com/qplumb/qplumb/backends/internal/journal"
)

// Budget bounds what providers could bill for the circuits of some orders. All accounting is here. It keeps no
// balance of its own but adds up the journal, so that the jobs of other runs and processes count too.
type Budget struct {
	// MaxShots is 0 for no limit.
	MaxShots int

	mutex    sync.Mutex
	accounts map[string]*account
}

// Bill is what may have been spent.
type Bill struct {
	// Shots includes Doubtful, those in submissions that may have created no job.
	Shots, Doubtful int
}

func (b Bill) plus(other Bill, times int) Bill {
	return Bill{b.Shots + times*other.Shots, b.Doubtful + times*other.Doubtful}
}

// BillOf counts the entries of a job that are covered, whatever became of it, unless it is known not to exist.
func BillOf(job *journal.Job, covered func(key string) bool) (bill Bill) {
	for _, entry := range job.Entries {
		if !job.Absent && covered(entry.Key) {
			bill.Shots += entry.Shots
		}
	}
	if job.InDoubt() {
		bill.Doubtful = bill.Shots
	}
	return bill
}

// account is a budget's part of one journal.
type account struct {
	journal *journal.Journal
	keys    map[string]bool
	// read is how much of the journal's history is in bills, by tag, and in their total.
	read  int
	bills map[string]Bill
	total Bill
}

// Cover adds an order's circuits to those that the budget bounds.
func (b *Budget) Cover(o *Order) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	a := b.accounts[o.target.String()]
	if a == nil {
		if a = (&account{journal: o.target.Journal, keys: map[string]bool{}}); b.accounts == nil {
			b.accounts = map[string]*account{}
		}
		b.accounts[o.target.String()] = a
	}
	a.read, a.bills, a.total = 0, map[string]Bill{}, Bill{}
	for _, w := range o.wants {
		a.keys[w.key] = true
	}
}

// Spent returns what the covered circuits may have cost so far.
func (b *Budget) Spent() (spent Bill, _ error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, a := range b.accounts {
		jobs, err := a.journal.History(a.read)
		if err != nil {
			return spent, err
		}
		for _, job := range jobs {
			bill := BillOf(job, func(key string) bool { return a.keys[key] })
			a.total, a.bills[job.Tag] = a.total.plus(a.bills[job.Tag], -1).plus(bill, 1), bill
		}
		a.read += len(jobs)
		spent = spent.plus(a.total, 1)
	}
	return spent, nil
}

// Allow fails if further shots would exceed the budget.
func (b *Budget) Allow(shots int) error {
	if b.MaxShots == 0 || shots == 0 {
		return nil
	}
	spent, err := b.Spent()
	if err != nil || spent.Shots+shots <= b.MaxShots {
		return err
	}
	if spent.Shots == 0 {
		return fmt.Errorf("this block needs %d shots, and max_shots is %d, so it sends nothing. Ask for less, or raise max_shots", shots, b.MaxShots)
	}
	doubt := ""
	if spent.Doubtful > 0 {
		doubt = fmt.Sprintf(". %d of those sent are in doubt, and count until their jobs are known not to exist: `qplumb jobs list` shows them, "+
			"and `qplumb jobs abandon --absent TAG` records that the provider's portal has no such job", spent.Doubtful)
	}
	return fmt.Errorf("sending %d shots on top of the %d already sent for these circuits would exceed max_shots = %d, so this block sends no more. Ask for less, or raise max_shots%s",
		shots, spent.Shots, b.MaxShots, doubt)
}

func allow(budgets []*Budget, shots int) error {
	for _, b := range budgets {
		if err := b.Allow(shots); err != nil {
			return err
		}
	}
	return nil
}

// beginning makes the test of a budget and the intent that draws on it one step, also where a budget spans devices.
var beginning sync.Mutex

// begin is the only way to a new submission.
func (t *Target) begin(budgets []*Budget, intent journal.Intent, circuits map[string]*journal.Circuit) (*journal.Job, error) {
	beginning.Lock()
	defer beginning.Unlock()
	if err := allow(budgets, (&journal.Job{Intent: intent}).Shots()); err != nil {
		return nil, err
	}
	return t.Journal.Begin(intent, circuits)
}
