package decay

import "math"

// Curve is A·αᵐ + B for the reference sequences, and with the same A and B for the interleaved ones.
type Curve struct {
	A, B float64
	// Rates are −ln α of the reference and of the interleaved sequences.
	Rates [2]float64
}

// At is the survival of one series at a length.
func (c Curve) At(series int, length float64) float64 { return c.signal(series, length) + c.B }

func (c Curve) signal(series int, length float64) float64 {
	return c.A * math.Exp(-c.Rates[series]*length)
}

// Decay is α of the reference sequences.
func (c Curve) Decay() float64 { return math.Exp(-c.Rates[Reference]) }

// InterleavedDecay is α of the interleaved sequences.
func (c Curve) InterleavedDecay() float64 { return math.Exp(-c.Rates[Interleaved]) }

// TargetDecay is the target's own decay, the ratio of the two. Noise can put it above 1.
func (c Curve) TargetDecay() float64 { return math.Exp(c.Rates[Reference] - c.Rates[Interleaved]) }

// sample is one point of a least-squares problem.
type sample struct {
	series                   int
	length, survival, weight float64
}

// The parameters, in the order of the normal equations. The rates follow the amplitude.
const (
	amplitude  = 0
	asymptote  = 3
	parameters = 4
)

// normal is the normal equations at a curve, with the right-hand side as the last column.
type normal struct {
	matrix [parameters][parameters + 1]float64
	cost   float64
}

func linearise(c Curve, samples []sample) (n normal) {
	for _, s := range samples {
		decayed := math.Exp(-c.Rates[s.series] * s.length)
		residual := s.survival - c.A*decayed - c.B
		slope := [parameters + 1]float64{amplitude: decayed, asymptote: 1, parameters: residual}
		slope[1+s.series] = -c.A * s.length * decayed
		for _, i := range [...]int{amplitude, 1 + s.series, asymptote} {
			weighted := s.weight * slope[i]
			for j := range slope {
				n.matrix[i][j] += weighted * slope[j]
			}
		}
		n.cost += s.weight * residual * residual
	}
	return n
}

// step solves the damped equations. A parameter that the data does not touch stays where it is.
func (n normal) step(damping float64, free bool) (delta [parameters]float64, gain float64) {
	m := n.matrix
	for i := range parameters {
		if m[i][i] *= 1 + damping; m[i][i] == 0 || i == asymptote && !free {
			m[i] = [parameters + 1]float64{}
			m[i][i] = 1
		}
	}
	for i := range parameters {
		for k := i + 1; k < parameters; k++ {
			factor := m[k][i] / m[i][i]
			for j := i; j <= parameters; j++ {
				m[k][j] -= factor * m[i][j]
			}
		}
	}
	for i := parameters - 1; i >= 0; i-- {
		sum := m[i][parameters]
		for j := i + 1; j < parameters; j++ {
			sum -= m[i][j] * delta[j]
		}
		delta[i] = sum / m[i][i]
		gain += delta[i] * n.matrix[i][parameters]
	}
	return delta, gain
}

// refine descends from a nearby curve by the method of Levenberg and Marquardt,
// until a step would lower the cost by less than the given share. Unlike a
// search from nothing it takes microseconds, which resampling needs. A free
// asymptote stays in [0, 1].
func refine(c Curve, samples []sample, free bool, tolerance float64) (best Curve, cost float64, converged bool) {
	here, damping := linearise(c, samples), 1e-9
	for range 300 {
		delta, gain := here.step(damping, free)
		if c.B <= 0 && delta[asymptote] < 0 || c.B >= 1 && delta[asymptote] > 0 {
			delta, gain = here.step(damping, false)
		}
		if gain <= tolerance*here.cost || damping > 1e9 {
			return c, here.cost, !math.IsNaN(gain)
		}
		next := Curve{c.A + delta[amplitude], min(max(c.B+delta[asymptote], 0), 1), [2]float64{c.Rates[0] + delta[1], c.Rates[1] + delta[2]}}
		if there := linearise(next, samples); there.cost < here.cost {
			c, here, damping = next, there, max(damping/10, 1e-12)
		} else {
			damping = max(damping*10, 1e-5)
		}
	}
	return c, here.cost, false
}
