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

// pack cuts the missing shots into jobs within the limits, so that as many circuits as can be share each job.
func pack(wants []*wantedRow, limits backends.Limits) [][]piece {
	wants, longest := lacking(wants, limits)
	if len(wants) == 0 {
		return nil
	}
	return packIn(wants, limits, longest, max(commonChunk(wants, longest), limits.LeastShots))
}

// packCheaply is pack, unless other shot counts give a lower price, as they do by saving jobs or programs that are
// paid for. It buys no extra shots to that end.
func packCheaply(wants []*wantedRow, limits backends.Limits, price *backends.Price) [][]piece {
	best := pack(wants, limits)
	if price == nil || best == nil {
		return best
	}
	wants, longest := lacking(wants, limits)
	lowest := billFor(best, price)
	for _, chunk := range chunksToTry(wants, limits.LeastShots, longest) {
		pieces, most := 0, longest
		for _, w := range wants {
			pieces += ceilDiv(w.missing, chunk)
		}
		if pieces > 16*len(wants)+1<<16 || ceilDiv(pieces, bound(limits.Circuits)) > len(best) && price.Circuit == 0 && !price.MinimumEach {
			continue
		}
		if limits.MixedShots {
			most = chunk
		}
		jobs := packIn(wants, limits, most, chunk)
		if bill := billFor(jobs, price); bill.Shots <= lowest.Shots && exceeds(lowest.Costs[price.Unit], bill.Costs[price.Unit]) {
			best, lowest = jobs, bill
		}
	}
	return best
}

// chunksToTry lists, from the largest, the longest chunk and the first few ways to cut the commonest shot counts evenly.
func chunksToTry(wants []*wantedRow, least, longest int) []int {
	const mostCounts, mostWays = 8, 12
	rows := map[int]int{}
	for _, w := range wants {
		rows[w.missing]++
	}
	counts := slices.SortedFunc(maps.Keys(rows), func(a, b int) int { return cmp.Or(rows[b]-rows[a], b-a) })
	chunks := []int{longest}
	for _, shots := range counts[:min(len(counts), mostCounts)] {
		for way := range mostWays {
			if chunk := ceilDiv(shots, ceilDiv(shots, longest)+way); chunk >= least {
				chunks = append(chunks, chunk)
			}
		}
	}
	slices.SortFunc(chunks, func(a, b int) int { return b - a })
	return slices.Compact(chunks)
}

// lacking returns the wants that miss shots, and the most shots that one circuit of a job can have.
func lacking(wants []*wantedRow, limits backends.Limits) (_ []*wantedRow, longest int) {
	wants = slices.DeleteFunc(slices.Clone(wants), func(w *wantedRow) bool { return w.missing == 0 })
	longest = longestChunk(limits)
	for _, w := range wants {
		if w.nanoseconds > 0 {
			longest = int(max(1, min(float64(longest), longestJob(limits)*1e9/w.nanoseconds)))
		}
	}
	return wants, longest
}

// packIn makes pieces of the common size, or of up to the longest where a job may mix them.
func packIn(wants []*wantedRow, limits backends.Limits, longest, common int) [][]piece {
	// A job takes the pieces of one group, and a group has one shot count unless they may be mixed.
	groups := map[int][]piece{}
	for _, w := range wants {
		for left := w.missing; left > 0; {
			size := min(left, common)
			if rest := left - size; rest > 0 && rest < limits.LeastShots {
				// Leave the last piece enough, or take it in, so that no shot is bought to pad it.
				if size = left - limits.LeastShots; left <= longest {
					size = left
				}
			}
			if limits.MixedShots {
				size = ceilDiv(left, ceilDiv(left, longest))
			}
			size = max(size, limits.LeastShots)
			group := -size
			if limits.MixedShots {
				group = 0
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

func gates(w backends.Work) int { return w.OneQubitGates + w.TwoQubitGates }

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
	start, shots, bytes, operations, seconds := 0, 0, 0, 0, 0.0
	for i, p := range pieces {
		shots, bytes, operations, seconds = shots+p.size, bytes+p.bytes, operations+gates(p.work), seconds+p.seconds()
		if i > start && (i-start >= bound(limits.Circuits) || shots > bound(limits.Executions) || bytes > min(bound(limits.Bytes), mostBytes) ||
			operations > bound(limits.Gates) || seconds > longestJob(limits)) {
			jobs, start, shots, bytes, operations, seconds = append(jobs, pieces[start:i]), i, p.size, p.bytes, gates(p.work), p.seconds()
		}
	}
	return append(jobs, pieces[start:])
}
