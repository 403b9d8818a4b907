package rescale

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/qplumb/qplumb/stages/internal/layers"
)

// chances gives the chance of inserting each generator. The same Paulis add noise or, counted with a sign, take it away.
func (c *noisy) chances(gain float64) map[*noise][]float64 {
	chances := map[*noise][]float64{}
	for _, n := range c.noise {
		for _, rate := range n.rates[len(chances[n]):] {
			chances[n] = append(chances[n], -math.Expm1(-2*math.Abs(gain-1)*rate)/2)
		}
	}
	return chances
}

// draw writes one instance up to its measurements, and names the generators that it inserted.
// It takes a number for every generator, so that slightly other rates change few instances.
func (c *noisy) draw(w *layers.Writer, chances map[*noise][]float64, rng *rand.Rand) (inserted []string) {
	for i, turns := range c.Turns {
		for _, turn := range turns {
			w.Turn(turn.Qubit, turn.Matrix)
		}
		if i == len(c.Layers) {
			break
		}
		w.Layer(c.Layers[i], rng)
		for k, chance := range chances[c.noise[i]] {
			if generator := c.noise[i].generators[k]; rng.Float64() < chance {
				for _, f := range generator {
					w.Flip(f.Qubit, f.Letter)
				}
				inserted = append(inserted, fmt.Sprint(i, ":", generator))
			}
		}
	}
	return inserted
}
