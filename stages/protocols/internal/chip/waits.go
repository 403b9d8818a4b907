package chip

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/quantity"
	"github.com/qplumb/qplumb/schemas"
)

// Timing is the attributes of a protocol that waits.
type Timing struct {
	Typical *quantity.Duration  `attr:"typical" help:"The decay time that the waits are spaced for. Unset, it is the calibration's median, or 100us if there is none."`
	Waits   []quantity.Duration `attr:"waits" help:"The waits themselves, in place of typical. Each is rounded to the device's timing grid."`
}

// Wait is one of a protocol's waits.
type Wait struct {
	NS float64
	// Identity stands for it in a Run's.
	Identity string
}

// Spacing is a protocol's own waits, as multiples of the typical decay time.
type Spacing []float64

// Geometric suits a decay whose time is known only roughly: 0, and 11 waits from 1/8 to 4.
func Geometric() Spacing {
	// Eleven steps of √2, written so that every CPU gives the same bits.
	spacing := Spacing{0}
	for i := range 11 {
		spacing = append(spacing, math.Ldexp([]float64{1, math.Sqrt2}[i%2], i/2-3))
	}
	return spacing
}

// Quadratic suits an oscillation whose frequency is unknown: the first steps show a fast one, and the last wait a slow one.
// All those are multiples of the first, so a sixth of it follows, to tell a frequency from its aliases.
func Quadratic(steps int, longest float64) (spacing Spacing) {
	for j := range steps + 1 {
		spacing = append(spacing, longest*float64(j*j)/float64(steps*steps))
	}
	return append(spacing, spacing[1]/6)
}

// T1 and T2 pick the decay time that waits are spaced for.
func T1(q backends.Qubit) float64 { return q.T1 }

// T2 is that of a qubit that may have only a T1.
func T2(q backends.Qubit) float64 { return cmp.Or(q.T2, 2*q.T1) }

const (
	unknownDecayNS = 100e3
	longestWaitNS  = 1e12
	leastWaits     = 4
	mostWaits      = 1000
)

// List returns the distinct waits in rising order. Each is made of so many equal parts, all on the timing grid.
func (t *Timing) List(c *Chip, decay func(backends.Qubit) float64, spacing Spacing, parts int) (waits []Wait, err error) {
	step := float64(parts) * cmp.Or(c.Device.Grid, c.Device.Tick, 1)
	add := func(ns float64, identity ...any) {
		waits = append(waits, Wait{math.Round(ns/step) * step, schemas.NewID(identity...)})
	}
	switch {
	case t.Waits != nil && t.Typical != nil:
		return nil, errors.New("set waits or typical, not both")
	case t.Waits != nil:
		for _, wait := range t.Waits {
			add(float64(wait), "ns", wait)
		}
	case t.Typical != nil:
		for i, multiple := range spacing {
			add(multiple*float64(*t.Typical), "step", i, *t.Typical)
		}
	default:
		median := c.median(decay)
		for i, multiple := range spacing {
			add(multiple*median, "step", i)
		}
	}
	slices.SortStableFunc(waits, func(a, b Wait) int { return cmp.Compare(a.NS, b.NS) })
	switch waits = slices.CompactFunc(waits, func(a, b Wait) bool { return a.NS == b.NS }); {
	case len(waits) < leastWaits || len(waits) > mostWaits:
		return nil, fmt.Errorf("there are %d distinct waits in steps of %.6g ns, and a fit takes from %d to %d", len(waits), step, leastWaits, mostWaits)
	case waits[len(waits)-1].NS > longestWaitNS:
		return nil, fmt.Errorf("a wait may last at most %g s; set a shorter typical", longestWaitNS/1e9)
	}
	return waits, nil
}

func (c *Chip) median(decay func(backends.Qubit) float64) float64 {
	var times []float64
	for _, q := range c.Qubits {
		if time := decay(c.Device.Qubits[q]); time > 0 {
			times = append(times, time)
		}
	}
	if slices.Sort(times); len(times) == 0 {
		return unknownDecayNS
	}
	return times[len(times)/2]
}

// Quadratures are the two phases of wait j of an oscillation. They give a frequency its sign,
// and the half turn on every other wait tells the contrast from the level at a frequency of 0.
func Quadratures(j int) [2]float64 {
	return [2]float64{float64(j%2) * math.Pi, (float64(j%2) + 0.5) * math.Pi}
}
