package ordering

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qplumb/qplumb/backends"
)

func TestPackingSendsEveryShotOnceWithinTheLimits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	pick := func(values ...int) int { return values[rng.IntN(len(values))] }
	for range 200 {
		limits := backends.Limits{Circuits: pick(0, 1, 7, 50), Shots: pick(0, 200, 2000), Executions: pick(0, 999, 100000), Bytes: pick(0, 1000), MixedShots: rng.IntN(2) == 0}
		left := map[*wantedRow]int{}
		var wants []*wantedRow
		for range 1 + rng.IntN(8) {
			w := &wantedRow{missing: pick(0, 1, 100, 333, 2003, 10000), bytes: pick(10, 900), series: string(rune(pick('a', 'b')))}
			wants, left[w] = append(wants, w), w.missing
		}
		for _, job := range packCheaply(wants, limits, []*backends.Price{nil, {Unit: "USD", Job: 1}}[rng.IntN(2)]) {
			shots, bytes := 0, 0
			for _, p := range job {
				left[p.wantedRow], shots, bytes = left[p.wantedRow]-p.size, shots+p.size, bytes+p.bytes
				if p.size < 1 || p.size > bound(limits.Shots) || !limits.MixedShots && p.size != job[0].size {
					t.Fatalf("under %+v, a piece has %d shots and the job's first %d", limits, p.size, job[0].size)
				}
			}
			if len(job) > bound(limits.Circuits) || shots > bound(limits.Executions) || bytes > bound(limits.Bytes) {
				t.Fatalf("under %+v, a job has %d circuits, %d shots and %d bytes", limits, len(job), shots, bytes)
			}
		}
		for w, shots := range left {
			if shots != 0 {
				t.Fatalf("under %+v, %d of %d shots are left", limits, shots, w.missing)
			}
		}
	}
}

func TestChunksAreEqualButNotShreds(t *testing.T) {
	for _, c := range []struct{ a, b, longest, want int }{
		{10000, 100, 1e6, 100}, {1000, 400, 1e6, 200}, {5000, 5000, 2000, 1250}, {1000, 333, 1e6, 333}, {2003, 2003, 2000, 2000}, {1e6, 1, 1e7, 1000},
	} {
		if got := commonChunk([]*wantedRow{{missing: c.a}, {missing: c.b}}, c.longest); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestJobsEndWellWithinTheTimeLimit(t *testing.T) {
	// Ten million shots, 4 ms apart, take eleven hours.
	for _, circuits := range []int{1, 1000} {
		var wants []*wantedRow
		for range circuits {
			wants = append(wants, &wantedRow{missing: 10_000_000 / circuits, nanoseconds: 4e6})
		}
		jobs, total := pack(wants, backends.Limits{Executions: 10_000_000, Seconds: 3 * 3600}), 0
		for _, job := range jobs {
			shots := len(job) * job[0].size
			if total += shots; float64(shots)*4e-3 > 1.5*3600 {
				t.Errorf("a job has %d shots", shots)
			}
		}
		if total != 10_000_000 || len(jobs) != 8 {
			t.Errorf("%d circuits make %d jobs of %d shots in all", circuits, len(jobs), total)
		}
	}
}

func TestPackingMinimisesThePrice(t *testing.T) {
	rows := func(n, shots int) (wants []*wantedRow) {
		for range n {
			wants = append(wants, &wantedRow{missing: shots, work: backends.Work{TwoQubitGates: 10}})
		}
		return wants
	}
	task := backends.Price{Unit: "USD", Job: 0.3, Shot: 0.001}
	sets := backends.Limits{Circuits: 100, Shots: 20_000, Executions: 200_000}
	for name, c := range map[string]struct {
		wants       []*wantedRow
		limits      backends.Limits
		price       backends.Price
		shots, jobs int
		cost        float64
	}{
		"one task for each shot count":  {append(rows(100, 1000), rows(100, 100)...), sets, task, 110_000, 2, 110.6},
		"one task for both shot counts": {append(rows(5, 1000), rows(5, 100)...), sets, task, 5500, 1, 5.8},
		"full tasks":                    {rows(20, 1500), backends.Limits{Circuits: 100, Shots: 2000, Executions: 10_000}, task, 30_000, 3, 30.9},
		"no sets":                       {append(rows(1, 1000), rows(1, 100)...), backends.Limits{Circuits: 1}, task, 1100, 2, 1.7},
		"a least number of shots":       {rows(2, 30), backends.Limits{LeastShots: 100}, task, 200, 1, 0.5},
		"no padded remainder":           {rows(1, 5003), backends.Limits{Circuits: 1, Shots: 5000, LeastShots: 100}, task, 5003, 2, 5.603},
		"a minimum":                     {rows(4, 10), backends.Limits{Gates: 20}, backends.Price{Unit: "USD", TwoQubitGate: 0.01, Minimum: 7}, 40, 2, 14},
		"a minimum for each program":    {append(rows(1, 1000), rows(2, 100)...), backends.Limits{}, backends.Price{Unit: "USD", TwoQubitGate: 0.001, Minimum: 7, MinimumEach: true}, 1200, 2, 24},
		"a fee for each program":        {append(rows(1, 1000), rows(1, 100)...), backends.Limits{}, backends.Price{Unit: "USD", Circuit: 5, TwoQubitGate: 0.002}, 1100, 2, 32},
	} {
		jobs := packCheaply(c.wants, c.limits, &c.price)
		if bill := billFor(jobs, &c.price); bill.Shots != c.shots || len(jobs) != c.jobs || math.Abs(bill.Costs["USD"]-c.cost) > 1e-9 {
			t.Errorf("%s: %d jobs for %+v", name, len(jobs), bill)
		}
	}
}
