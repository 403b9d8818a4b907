package noiselearning

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qplumb/qplumb/pipeline/analysis/stats"
	"github.com/qplumb/qplumb/schemas"
)

// The statuses of a decay.
const (
	noContrast   = "no_contrast"
	fullyDecayed = "fully_decayed"
	poorFit      = "poor_fit"
)

// cell is the instances of one basis at one depth. Each has a mean parity for every qubit and then for every coupler.
type cell struct {
	depth     int
	letters   []int
	instances [][]float64
	shots     int
	// mean is over the instances, or over a resample of them.
	mean []float64
}

// average sets the mean, of a resample if there is a stream. Drawing one fewer than there are gives the resampled mean the variance of the real one.
func (c *cell) average(rng *rand.Rand) {
	clear(c.mean)
	draws := len(c.instances)
	if rng != nil {
		draws = max(draws-1, 1)
	}
	for i := range draws {
		if rng != nil {
			i = rng.IntN(len(c.instances))
		}
		for j, parity := range c.instances[i] {
			c.mean[j] += parity / float64(draws)
		}
	}
}

// decay is one Pauli's parity against depth: amplitude × exp(−exponent × depth).
type decay struct {
	// column is its place in an instance, and cells has those that show it, by depth.
	column int
	cells  [][]*cell
	stats.Data
	amplitude, exponent float64
	// sigma is the exponent's error from the fit alone. It weighs the decay; the rates' errors come from resampling.
	sigma  float64
	status string
}

func (d *decay) means(into []float64) []float64 {
	for _, cells := range d.cells {
		sum, instances := 0.0, 0
		for _, c := range cells {
			sum, instances = sum+c.mean[d.column]*float64(len(c.instances)), instances+len(c.instances)
		}
		into = append(into, sum/float64(instances))
	}
	return into
}

// fit takes each point's error from the scatter between instances, with shot noise and two more wrong shots as the floor.
func (d *decay) fit() {
	d.Y = d.means(nil)
	var logs stats.Data
	for i, cells := range d.cells {
		var scatter stats.Running
		shots := 0.0
		for _, c := range cells {
			for _, instance := range c.instances {
				scatter.Add(instance[d.column])
			}
			shots += float64(c.shots)
		}
		sigma := math.Sqrt(max(1-d.Y[i]*d.Y[i], 0)/shots + 16/shots/shots)
		if scatter.Stderr() > sigma {
			sigma = scatter.Stderr()
		}
		if d.X, d.Sigma = append(d.X, float64(cells[0].depth)), append(d.Sigma, sigma); d.Y[i] > 3*sigma {
			logs.X, logs.Y, logs.Sigma = append(logs.X, d.X[i]), append(logs.Y, math.Log(d.Y[i])), append(logs.Sigma, sigma/d.Y[i])
		}
	}
	d.exponent, d.sigma = math.NaN(), math.NaN()
	switch {
	case len(d.X) < 2:
		d.status = stats.TooFewPoints
	case len(logs.X) == 0:
		d.status = noContrast
	case len(logs.X) == 1:
		d.status = fullyDecayed
	default:
		line := stats.FitPolynomial(logs, 1)
		d.amplitude, d.exponent, d.sigma = d.refine(d.Y, math.Exp(line.At(0)), line.At(0)-line.At(1))
		misfit := stats.Quality{ChiSquared: d.chiSquared(d.Y, d.amplitude, d.exponent), Freedom: len(d.X) - 2}
		if d.status = schemas.StatusOK; misfit.Misfits() || !(d.sigma > 0) {
			d.status = poorFit
		}
	}
}

func (d *decay) chiSquared(y []float64, amplitude, exponent float64) (sum float64) {
	for i, x := range d.X {
		residual := (y[i] - amplitude*math.Exp(-exponent*x)) / d.Sigma[i]
		sum += residual * residual
	}
	return sum
}

// refine descends by Gauss-Newton steps from a near guess. Unlike stats.FitDecay it lets a decay rise, which keeps a noiseless Pauli unbiased.
func (d *decay) refine(y []float64, amplitude, exponent float64) (_, _, sigma float64) {
	for range 30 {
		var aa, ak, kk, ay, ky, before float64
		for i, x := range d.X {
			byAmplitude := math.Exp(-exponent*x) / d.Sigma[i]
			byExponent, residual := -x*amplitude*byAmplitude, y[i]/d.Sigma[i]-amplitude*byAmplitude
			aa, ak, kk = aa+byAmplitude*byAmplitude, ak+byAmplitude*byExponent, kk+byExponent*byExponent
			ay, ky, before = ay+byAmplitude*residual, ky+byExponent*residual, before+residual*residual
		}
		determinant := aa*kk - ak*ak
		da, dk := (kk*ay-ak*ky)/determinant, (aa*ky-ak*ay)/determinant
		if sigma = math.Sqrt(aa / determinant); !(math.Abs(dk) > 1e-6*sigma || math.Abs(da) > 1e-6*slices.Min(d.Sigma)) {
			break
		}
		for halvings := 0; halvings < 20 && !(d.chiSquared(y, amplitude+da, exponent+dk) <= before+1e-9); halvings++ {
			da, dk = da/2, dk/2
		}
		amplitude, exponent = amplitude+da, exponent+dk
	}
	return amplitude, exponent, sigma
}
