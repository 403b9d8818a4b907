package ordering

import (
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
		for _, job := range pack(wants, limits) {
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
