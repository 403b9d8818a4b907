package decay

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// Sequences gathers the results of random sequences for one fit. The zero value is empty.
type Sequences struct {
	// places are keyed by series and length.
	places map[[2]int]*place
}

type place struct {
	names   []string
	results []Survival
	// index finds a sequence that is run more than once.
	index map[string]int
}

// Add takes in one run, and says whether its sequence is new. If rerun is set, later runs of the same name are pooled with it.
// A reference sequence and its interleaved twin share a name.
func (s *Sequences) Add(series, length int, name string, rerun bool, result Survival) (isNew bool) {
	if s.places == nil {
		s.places = map[[2]int]*place{}
	}
	at := s.places[[2]int{series, length}]
	if at == nil {
		at = &place{index: map[string]int{}}
		s.places[[2]int{series, length}] = at
	}
	if i, seen := at.index[name]; seen {
		at.results[i] = pool(at.results[i], result)
		return false
	} else if rerun {
		at.index[name] = len(at.results)
	}
	at.names, at.results = append(at.names, name), append(at.results, result)
	return true
}

// pool joins two runs of one sequence, which are not two samples.
func pool(a, b Survival) Survival {
	share := 0.5
	if a.Shots > 0 && b.Shots > 0 {
		share = float64(b.Shots) / float64(a.Shots+b.Shots)
	}
	return Survival{Value: a.Value + share*(b.Value-a.Value), Shots: a.Shots + b.Shots, Stderr: math.Hypot((1-share)*a.Stderr, share*b.Stderr),
		Shared: a.Shared + share*(b.Shared-a.Shared)}
}

// Points lists the first few series by length, as New needs them. Sequences are in the order of their names, so that twins pair up.
func (s *Sequences) Points(series int) (points []Point) {
	for _, key := range slices.SortedFunc(maps.Keys(s.places), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		at, point := s.places[key], Point{Series: key[0], Length: key[1]}
		order := make([]int, len(at.names))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(i, j int) int { return strings.Compare(at.names[i], at.names[j]) })
		for _, i := range order {
			point.Sequences = append(point.Sequences, at.results[i])
		}
		if point.Series < series {
			points = append(points, point)
		}
	}
	return points
}
