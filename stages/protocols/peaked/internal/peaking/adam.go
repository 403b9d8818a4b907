package peaking

import (
	"math"
	"slices"
)

// adam follows the gradient with Kingma and Ba's constants, and ends on the best gates that it saw.
func (s *search) adam() {
	const rate, meanDecay, squareDecay, epsilon, still = 1e-3, 0.9, 0.999, 1e-8, 1e-10
	size := coordinates * len(s.gates)
	gradient, mean, squares := make([]float64, size), make([]float64, size), make([]float64, size)
	relatives, best := make([]matrix, len(s.gates)), slices.Clone(s.gates)
	for t, previous := 1.0, 0.0; !s.finished(); t++ {
		peak := s.slope(gradient, relatives)
		if peak > s.peak {
			copy(best, s.gates)
		}
		s.count(peak)
		if math.Abs(peak-previous) < still*peak {
			break
		}
		previous = peak
		meanBias, squareBias := 1-math.Pow(meanDecay, t), 1-math.Pow(squareDecay, t)
		for i, g := range gradient {
			mean[i] += (1 - meanDecay) * (g - mean[i])
			squares[i] += (1 - squareDecay) * (g*g - squares[i])
			gradient[i] = mean[i] / meanBias / (math.Sqrt(squares[i]/squareBias) + epsilon)
		}
		s.turn(s.gates, gradient, rate)
	}
	copy(s.gates, best)
}
