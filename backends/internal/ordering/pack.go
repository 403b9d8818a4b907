package ordering

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
)

// piece is shots of one wantedRow that go into a job as one circuit.
type piece struct {
	*wantedRow
	size int
}

// pack cuts the missing shots into jobs within the limits.
func pack(wants []*wantedRow, limits backends.Limits) [][]piece {
	wants = slices.DeleteFunc(slices.Clone(wants), func(w *wantedRow) bool { return w.missing == 0 })
	if len(wants) == 0 {
		return nil
	}
	longest := longestChunk(limits)
	for _, w := range wants {
		if w.nanoseconds > 0 {
			longest = int(max(1, min(float64(longest), longestJob(limits)*1e9/w.nanoseconds)))
		}
	}
	common := commonChunk(wants, longest)
	// A job takes the pieces of one group, and a group has one shot count unless they may be mixed.
	groups := map[int][]piece{}
	for _, w := range wants {
		for left := w.missing; left > 0; {
			size := min(left, common)
			group := -size
			if limits.MixedShots {
				size, group = ceilDiv(left, ceilDiv(left, longest)), 0
			}
			groups[group] = append(groups[group], piece{w, size})
			left -= size
		}
	}
	var jobs [][]piece
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		jobs = append(jobs, fill(interleave(groups[group]), limits)...)
	}
	return jobs
}

func longestChunk(limits backends.Limits) int {
	return min(bound(limits.Shots), bound(limits.Executions))
}

// longestJob is the estimated device time of a job, in seconds, that leaves room for the vendor's overheads.
func longestJob(limits backends.Limits) float64 { return float64(bound(limits.Seconds)) / 2 }

func (p piece) seconds() float64 { return float64(p.size) * p.nanoseconds / 1e9 }

func bound(limit int) int {
	if limit <= 0 {
		return math.MaxInt32
	}
	return limit
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// commonChunk finds a shot count that divides every want's, so that all can
// share jobs. If that would cut them to shreds, some are left a remainder instead.
func commonChunk(wants []*wantedRow, longest int) int {
	divisor, least, most := 0, math.MaxInt, 0
	for _, w := range wants {
		for other := w.missing; other != 0; {
			divisor, other = other, divisor%other
		}
		least, most = min(least, w.missing), max(most, w.missing)
	}
	const mostChunks, finest = 1000, 10
	rough := min(max(least, ceilDiv(most, mostChunks)), longest)
	for parts := ceilDiv(divisor, longest); divisor/parts*finest >= rough && divisor/parts > 0; parts++ {
		if divisor%parts == 0 {
			return divisor / parts
		}
	}
	return rough
}

// interleave spreads every series evenly over the whole run, so that drift touches all alike.
func interleave(pieces []piece) []piece {
	sizes, placed := map[string]int{}, map[string]int{}
	for _, p := range pieces {
		sizes[p.series]++
	}
	type slot struct {
		piece
		at float64
	}
	slots := make([]slot, len(pieces))
	for i, p := range pieces {
		slots[i] = slot{p, (float64(placed[p.series]) + 0.5) / float64(sizes[p.series])}
		placed[p.series]++
	}
	slices.SortStableFunc(slots, func(a, b slot) int { return cmp.Compare(a.at, b.at) })
	for i := range slots {
		pieces[i] = slots[i].piece
	}
	return pieces
}

// fill cuts pieces into as few jobs as will do, of even size, so that no short last job holds a single series.
func fill(pieces []piece, limits backends.Limits) [][]piece {
	fewest := cut(pieces, limits)
	limits.Circuits = min(bound(limits.Circuits), ceilDiv(len(pieces), len(fewest)))
	if even := cut(pieces, limits); len(even) == len(fewest) {
		return even
	}
	return fewest
}

func cut(pieces []piece, limits backends.Limits) [][]piece {
	// However lax the provider, one job has to fit in memory.
	const mostBytes = 64 << 20
	var jobs [][]piece
	start, shots, bytes, seconds := 0, 0, 0, 0.0
	for i, p := range pieces {
		shots, bytes, seconds = shots+p.size, bytes+p.bytes, seconds+p.seconds()
		if i > start && (i-start >= bound(limits.Circuits) || shots > bound(limits.Executions) || bytes > min(bound(limits.Bytes), mostBytes) || seconds > longestJob(limits)) {
			jobs, start, shots, bytes, seconds = append(jobs, pieces[start:i]), i, p.size, p.bytes, p.seconds()
		}
	}
	return append(jobs, pieces[start:])
}
