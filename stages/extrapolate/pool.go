package extrapolate

import (
	"cmp"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/internal/observable"
)

// point is a circuit's observable at one scale.
type point struct {
	requested, achieved float64
	value, stderr       float64
	shots               int
	// uncorrected and calibrationError are NaN without readout correction.
	uncorrected, calibrationError float64
}

func pointOf(row *schemas.Estimate) point {
	p := point{value: row.Value, stderr: row.Stderr, shots: row.Shots,
		uncorrected: number(row.Scoring, observable.UncorrectedField), calibrationError: number(row.Scoring, observable.CalibrationErrorField),
		requested: number(row.Labels, label.ScaleFactor), achieved: number(row.Labels, label.AchievedScale)}
	if math.IsNaN(p.achieved) {
		p.achieved = p.requested
	}
	return p
}

func number(fields schemas.Fields, name string) float64 {
	if value, ok := fields.Number(name); ok {
		return value
	}
	return math.NaN()
}

// runs sorts the points and cuts them into runs that compare equal.
func runs(points []point, compare func(a, b point) int) [][]point {
	slices.SortStableFunc(points, compare)
	var result [][]point
	for start, i := 0, 1; i <= len(points); i++ {
		if i == len(points) || compare(points[start], points[i]) != 0 {
			result, start = append(result, points[start:i]), i
		}
	}
	return result
}

func byBothScales(a, b point) int {
	return cmp.Or(cmp.Compare(a.requested, b.requested), cmp.Compare(a.achieved, b.achieved))
}

// pool averages points by their shots, or equally unless all of those are known.
func pool(points []point) point {
	if len(points) == 1 {
		return points[0]
	}
	pooled := point{requested: points[0].requested, achieved: points[0].achieved}
	byShots := !slices.ContainsFunc(points, func(p point) bool { return p.shots == 0 })
	if byShots {
		for _, p := range points {
			pooled.shots += p.shots
		}
	}
	for _, p := range points {
		weight := 1 / float64(len(points))
		if byShots {
			weight = float64(p.shots) / float64(pooled.shots)
		}
		pooled.value += weight * p.value
		pooled.uncorrected += weight * p.uncorrected
		pooled.calibrationError += weight * p.calibrationError
		pooled.stderr += weight * weight * p.stderr * p.stderr
	}
	pooled.stderr = math.Sqrt(pooled.stderr)
	return pooled
}

// poolInstances pools the random instances of one scale. They differ by more
// than shot noise, so their scatter counts where it is the larger.
func poolInstances(points []point) point {
	pooled := pool(points)
	if slices.ContainsFunc(points, func(p point) bool { return p.shots != points[0].shots }) {
		return pooled
	}
	var scatter stats.Running
	for _, p := range points {
		scatter.Add(p.value)
	}
	if stderr := scatter.Stderr(); stderr > pooled.stderr || math.IsNaN(pooled.stderr) {
		pooled.stderr = stderr
	}
	return pooled
}
