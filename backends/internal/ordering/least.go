package ordering

import (
	"slices"

	"github.com/qplumb/qplumb/backends"
)

// reachLeast mends the jobs of several circuits that have too few shots in all. It
// sends their circuits one by one, unless it is cheaper to buy the shots that are lacking.
func reachLeast(jobs [][]piece, limits backends.Limits, price *backends.Price) (mended [][]piece) {
	for _, job := range jobs {
		if len(job) == 1 || billFor([][]piece{job}, nil).Shots >= limits.LeastExecutions {
			mended = append(mended, job)
			continue
		}
		each, padded := ceilDiv(limits.LeastExecutions, len(job)), slices.Clone(job)
		for i := range padded {
			padded[i].size = max(padded[i].size, each)
		}
		singles, whole := slices.Collect(slices.Chunk(job, 1)), billFor([][]piece{padded}, price)
		if price != nil && each <= bound(limits.Shots) && whole.Shots <= bound(limits.Executions) && exceeds(billFor(singles, price).Costs[price.Unit], whole.Costs[price.Unit]) {
			mended = append(mended, padded)
		} else {
			mended = append(mended, singles...)
		}
	}
	return mended
}
