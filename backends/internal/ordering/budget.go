package ordering

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/backends/internal/journal"
)

// Budget bounds what providers could bill for the circuits of some orders. All accounting is here. It keeps no
// balance of its own but adds up the journal, so that the jobs of other runs and processes count too.
type Budget struct {
	// MaxShots and MaxCost are 0 for no limit. MaxCost bounds each unit's total.
	MaxShots int
	MaxCost  float64

	mutex    sync.Mutex
	accounts map[string]*account
}

// Bill is what may have been spent.
type Bill struct {
	// Shots includes Doubtful, those in submissions that may have created no job.
	Shots, Doubtful int
	Costs           Costs
}

// Plus returns the bill with a multiple of another added.
func (b Bill) Plus(other Bill, times int) Bill {
	return Bill{b.Shots + times*other.Shots, b.Doubtful + times*other.Doubtful, b.Costs.plus(other.Costs, float64(times))}
}

// BillOf counts the entries of a job that are covered, whatever became of it, unless it is known not to exist.
// What the provider billed is shared out as the price was, or else by shots.
func BillOf(job *journal.Job, covered func(key string) bool) (bill Bill) {
	quoted := 0.0
	for _, entry := range job.Entries {
		if !job.Absent && covered(entry.Key) {
			bill.Shots, quoted = bill.Shots+entry.Shots, quoted+entry.Cost
		}
	}
	if cost := job.Cost(); cost.Unit != "" && bill.Shots > 0 {
		share := float64(bill.Shots) / float64(job.Shots())
		if whole := job.Quoted().Amount; whole > 0 {
			share = quoted / whole
		}
		bill.Costs = Costs{cost.Unit: share * cost.Amount}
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
			a.total, a.bills[job.Tag] = a.total.Plus(a.bills[job.Tag], -1).Plus(bill, 1), bill
		}
		a.read += len(jobs)
		spent = spent.Plus(a.total, 1)
	}
	return spent, nil
}

// exceeds allows for the rounding of sums, so that a budget of exactly the quoted price is enough.
func exceeds(amount, limit float64) bool { return amount > limit*(1+1e-12)+5e-7 }

// Allow fails if a further bill would exceed the budget.
func (b *Budget) Allow(more Bill) error {
	if b.MaxShots == 0 && b.MaxCost == 0 || more.Shots == 0 {
		return nil
	}
	spent, err := b.Spent()
	if err != nil {
		return err
	}
	return cmp.Or(b.allowShots(spent, more.Shots), b.allowCosts(spent, more.Costs))
}

func (b *Budget) allowCosts(spent Bill, costs Costs) error {
	for _, unit := range slices.Sorted(maps.Keys(costs)) {
		switch more, before := (Costs{unit: costs[unit]}), (Costs{unit: spent.Costs[unit]}); {
		case b.MaxCost == 0 || !exceeds(before[unit]+more[unit], b.MaxCost):
		case !exceeds(before[unit], 0):
			return fmt.Errorf("this block costs %s, and max_cost is %v, so it sends nothing. Ask for less, or raise max_cost", more, b.MaxCost)
		default:
			return fmt.Errorf("spending %s on top of the %s already spent on these circuits would exceed max_cost = %v, so this block sends no more. Ask for less, or raise max_cost%s",
				more, before, b.MaxCost, spent.doubt())
		}
	}
	return nil
}

func (b Bill) doubt() string {
	if b.Doubtful == 0 {
		return ""
	}
	return fmt.Sprintf(". %d of those sent are in doubt, and count until their jobs are known not to exist: `qplumb jobs list` shows them, "+
		"and `qplumb jobs abandon --absent TAG` records that the provider's portal has no such job", b.Doubtful)
}

func (b *Budget) allowShots(spent Bill, shots int) error {
	if b.MaxShots == 0 || spent.Shots+shots <= b.MaxShots {
		return nil
	}
	if spent.Shots == 0 {
		return fmt.Errorf("this block needs %d shots, and max_shots is %d, so it sends nothing. Ask for less, or raise max_shots", shots, b.MaxShots)
	}
	return fmt.Errorf("sending %d shots on top of the %d already sent for these circuits would exceed max_shots = %d, so this block sends no more. Ask for less, or raise max_shots%s",
		shots, spent.Shots, b.MaxShots, spent.doubt())
}

func allow(budgets []*Budget, more Bill) error {
	for _, b := range budgets {
		if err := b.Allow(more); err != nil {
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
	if err := allow(budgets, BillOf(&journal.Job{Intent: intent}, func(string) bool { return true })); err != nil {
		return nil, err
	}
	return t.Journal.Begin(intent, circuits)
}
