package peaked

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

const (
	// nearFlips is the most bits in which a ghost differs from the target.
	nearFlips = 3
	// unevenness is how far above its peers incoherent noise may raise an outcome, since no two qubits are alike.
	unevenness = 3
	// ghostSigmas sets the chance of a false ghost in a cell, among all the outcomes tried.
	ghostSigmas = 3
	// leastMisread is the readout error that every qubit is allowed, whatever its calibration says.
	leastMisread = 0.05
)

// surroundings are the counts around a target. An outcome is named by the bits in which it differs from it.
type surroundings struct {
	// near counts the outcomes within nearFlips, the target among them.
	near map[int]int
	// flipped counts, for each bit, the shots in which it is wrong.
	flipped []int
	shots   int
	// misread is the worst readout error that the qubits may have.
	misread float64
}

func word(packed []byte) int {
	var padded [8]byte
	copy(padded[:], packed)
	return int(binary.LittleEndian.Uint64(padded[:]))
}

func flipCount(flips int) int { return bits.OnesCount64(uint64(flips)) }

func surroundingsOf(h *schemas.Histogram, target []byte, misread float64) surroundings {
	s, peak := surroundings{near: map[int]int{}, flipped: make([]int, h.Bits), misread: misread}, word(target)
	for i, count := range h.Counts {
		flips := word(h.Outcome(i)) ^ peak
		if s.shots += int(count); flipCount(flips) <= nearFlips {
			s.near[flips] += int(count)
		}
		for bit := range s.flipped {
			s.flipped[bit] += flips >> bit & 1 * int(count)
		}
	}
	return s
}

// neighbours counts the shots that are one flip from the target.
func (s surroundings) neighbours() (count int) {
	for bit := range s.flipped {
		count += s.near[1<<bit]
	}
	return count
}

// The fields in which a run's surroundings pass from its shard to Finish. They are too large to keep.
const (
	nearFlipsField  = "near_flips"
	nearCountsField = "near_counts"
	flippedField    = "flipped"
	misreadField    = "misread"
)

func (s surroundings) fields() schemas.Fields {
	flips := slices.Sorted(maps.Keys(s.near))
	counts := make([]int, len(flips))
	for i, outcome := range flips {
		counts[i] = s.near[outcome]
	}
	return schemas.Fields{{Name: nearFlipsField, Value: flips}, {Name: nearCountsField, Value: counts},
		{Name: flippedField, Value: s.flipped}, {Name: misreadField, Value: s.misread}}
}

// add pools a run into the surroundings.
func (s *surroundings) add(r run) {
	flips, _ := schemas.Lookup[[]int](r.around, nearFlipsField)
	counts, _ := schemas.Lookup[[]int](r.around, nearCountsField)
	flipped, _ := schemas.Lookup[[]int](r.around, flippedField)
	for i, outcome := range flips {
		s.near[outcome] += counts[i]
	}
	for bit, count := range flipped {
		s.flipped[bit] += count
	}
	s.shots, s.misread = s.shots+r.shots, max(s.misread, r.around.Float(misreadField))
}

// peers returns the count of the outcomes that incoherent noise makes about as likely as this one, and how many were
// averaged. An error on several qubits is as likely to flip fewer of them. One flip is like the other single flips,
// unless it comes from a bad coupler, which then flips its pair as often.
func (s surroundings) peers(flips int) (count, averaged float64) {
	width := len(s.flipped)
	if n := flipCount(flips); n > 1 {
		for rest := flips; rest != 0; rest &= rest - 1 {
			count += float64(s.near[flips^rest&-rest])
		}
		return count / float64(n), float64(n)
	}
	averaged = float64(max(width-1, 1))
	count = float64(s.neighbours()-s.near[flips]) / averaged
	for bit := range width {
		if pair := float64(s.near[flips|1<<bit]); 1<<bit != flips && pair > count {
			count, averaged = pair, 1
		}
	}
	return count, averaged
}

// background is the outcome's count if the bits of the other wrong shots were independent. It allows for relaxation,
// which draws a faded state towards zeros.
func (s surroundings) background(flips int) float64 {
	own := s.near[flips]
	others := float64(s.shots - s.near[0] - own)
	count := others
	for bit, flipped := range s.flipped {
		if flips>>bit&1 == 1 {
			count *= float64(flipped-own) / max(others, 1)
		} else {
			count *= 1 - float64(flipped)/max(others, 1)
		}
	}
	return count
}

// ghost is a wrong outcome near the target that stands out from what incoherent noise would leave.
type ghost struct {
	flips, count int
	// limit is the most that incoherent noise would leave on average.
	limit, sigmas float64
}

// ghosts lists them, the clearest first. The rival is the ideal runner-up's probability over the target's.
func (s surroundings) ghosts(rival float64) (found []ghost) {
	width, tried, ways := len(s.flipped), 0, 1
	for n := 1; n <= min(nearFlips, width); n++ {
		ways = ways * (width - n + 1) / n
		tried += ways
	}
	needed, peak := stats.CorrectedSigmas(ghostSigmas, tried), float64(s.near[0])
	for flips, count := range s.near {
		if flips == 0 {
			continue
		}
		peers, averaged := s.peers(flips)
		limit := unevenness*max(peers, s.background(flips)) + rival*peak
		if flipCount(flips) == 1 {
			limit += peak * s.misread / (1 - s.misread)
		}
		// The root of a count has a variance of 1/4 at any size.
		sigmas := 2 * (math.Sqrt(float64(count)) - math.Sqrt(limit+1)) / math.Sqrt(1+unevenness/averaged)
		if sigmas > needed {
			found = append(found, ghost{flips, count, limit, sigmas})
		}
	}
	slices.SortFunc(found, func(a, b ghost) int { return cmp.Or(cmp.Compare(b.sigmas, a.sigmas), a.flips-b.flips) })
	return found
}

// findGhosts pools the cell's runs. Only the fit can, since the stored runs lack their surroundings.
func (c *scored) findGhosts() []ghost {
	if c.ran == 0 {
		return nil
	}
	pooled := surroundings{near: map[int]int{}, flipped: make([]int, c.width)}
	for _, r := range c.counted() {
		pooled.add(r)
	}
	rival := c.runs[0].idealSecond / c.runs[0].idealPeak
	if math.IsNaN(rival) {
		rival = 0
	}
	return pooled.ghosts(rival)
}

// The columns of the side table of ghosts.
const (
	outcomeField = "outcome"
	countField   = "count"
	limitField   = "incoherent_limit"
	sigmasField  = "sigmas"
)

func (c *scored) ghostRecord(g ghost) *schemas.Record {
	target, _ := strconv.ParseUint(c.counted()[0].outcomes[0], 2, 64)
	var flipped []int
	for bit := range c.width {
		if g.flips>>bit&1 == 1 {
			flipped = append(flipped, bit)
		}
	}
	outcome := schemas.FormatBits(binary.LittleEndian.AppendUint64(nil, target^uint64(g.flips)), c.width)
	return &schemas.Record{Head: schemas.Head{Labels: c.labels, Scoring: schemas.Fields{{Name: outcomeField, Value: outcome}, {Name: "flipped_bits", Value: flipped},
		{Name: countField, Value: g.count}, {Name: limitField, Value: g.limit}, {Name: sigmasField, Value: g.sigmas}}}}
}
