package matching

import (
	"math/bits"
	"math/rand/v2"
	"testing"
)

// best tries every matching, one set of vertices at a time.
func best(n int, weight func(a, b int) (int64, bool)) int64 {
	total := make([]int64, 1<<n)
	for set := 1; set < 1<<n; set++ {
		a := bits.TrailingZeros(uint(set))
		rest := set &^ (1 << a)
		total[set] = total[rest]
		for b := a + 1; b < n; b++ {
			if w, ok := weight(a, b); ok && rest>>b&1 == 1 {
				total[set] = max(total[set], w+total[rest&^(1<<b)])
			}
		}
	}
	return total[1<<n-1]
}

func TestMatchingsAreAsHeavyAsAnExhaustiveSearchFinds(t *testing.T) {
	rng, graphs := rand.New(rand.NewPCG(1, 2)), 4000
	if testing.Short() {
		graphs = 100
	}
	for range graphs {
		n, density, spread := 1+rng.IntN(13), rng.Float64(), []int64{2, 6, 100}[rng.IntN(3)]
		var edges []Edge
		var weights [13][13]*int64
		for a := range n {
			for b := range a {
				if w := rng.Int64N(spread); rng.Float64() < density {
					edges, weights[b][a] = append(edges, Edge{a, b, w}), &w
				}
			}
		}
		for bonus, mates := range map[int64][]int{0: Heaviest(n, edges), 1e6: Largest(n, edges)} {
			weight := func(a, b int) (int64, bool) {
				if weights[a][b] == nil {
					return 0, false
				}
				return *weights[a][b] + bonus, true
			}
			var total int64
			for a, b := range mates {
				if b == None {
					continue
				}
				w, ok := weight(min(a, b), max(a, b))
				if total += w; !ok || mates[b] != a {
					t.Fatalf("%v is not a matching of %v", mates, edges)
				}
			}
			if want := best(n, weight); total != 2*want {
				t.Fatalf("%v of %v weighs %d, want %d", mates, edges, total/2, want)
			}
		}
	}
}
