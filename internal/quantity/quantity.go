// Package quantity reads numbers with units, such as "400ns", "20 kHz" and "90deg". It imports nothing of
// qplumb.
package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Duration is a time in nanoseconds.
type Duration float64

// Frequency is a rate in hertz.
type Frequency float64

// Angle is in radians.
type Angle float64

// unit converts by shifting the decimal point, so that "0.05us" is exactly "50ns", and then scaling.
type unit struct {
	name        string
	exponent    int
	times, over float64
}

var (
	// Both the micro sign and the Greek mu are in use.
	timeUnits = []unit{{"ns", 0, 1, 1}, {"us", 3, 1, 1}, {"µs", 3, 1, 1}, {"μs", 3, 1, 1}, {"ms", 6, 1, 1}, {"s", 9, 1, 1}}
	rateUnits = []unit{{"Hz", 0, 1, 1}, {"kHz", 3, 1, 1}, {"MHz", 6, 1, 1}, {"GHz", 9, 1, 1}}
	turnUnits = []unit{{"deg", 0, math.Pi, 180}, {"°", 0, math.Pi, 180}, {"rad", 0, 1, 1}, {"mrad", -3, 1, 1}, {"pi", 0, math.Pi, 1}}

	syntax = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?[\s\p{Zs}]*(.*)$`)
)

// UnmarshalText reads a time that is not negative.
func (d *Duration) UnmarshalText(text []byte) error {
	value, err := parse(string(text), timeUnits, d.Unit(), "400ns")
	if err == nil && value < 0 {
		return fmt.Errorf("the time %q is negative", text)
	}
	*d = Duration(value)
	return err
}

// UnmarshalText reads a frequency.
func (f *Frequency) UnmarshalText(text []byte) error {
	value, err := parse(string(text), rateUnits, f.Unit(), "20kHz")
	*f = Frequency(value)
	return err
}

// UnmarshalText reads an angle.
func (a *Angle) UnmarshalText(text []byte) error {
	value, err := parse(string(text), turnUnits, a.Unit(), "90deg")
	*a = Angle(value)
	return err
}

// Unit lists the accepted units.
func (Duration) Unit() string { return "ns, us (µs), ms or s" }

// Unit lists the accepted units.
func (Frequency) Unit() string { return "Hz, kHz, MHz or GHz" }

// Unit lists the accepted units.
func (Angle) Unit() string { return "deg, rad, mrad or pi" }

func parse(text string, units []unit, accepted, example string) (float64, error) {
	match := syntax.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return 0, fmt.Errorf("%q is not a number with a unit, such as %q", text, example)
	}
	digits, name := match[1], match[3]
	exponent, _ := strconv.Atoi(match[2]) // absent means 0
	if name == "" {
		// Zero is the same in every unit.
		if strings.Trim(digits, "+-0.") == "" {
			return 0, nil
		}
		return 0, fmt.Errorf("%s has no unit: write it in quotes with %s, such as %q", text, accepted, example)
	}
	for _, u := range units {
		if u.name != name {
			continue
		}
		value, err := strconv.ParseFloat(digits+"e"+strconv.Itoa(exponent+u.exponent), 64)
		if value = value / u.over * u.times; err != nil || math.IsInf(value, 0) {
			return 0, fmt.Errorf("%q is too large", text)
		}
		return value, nil
	}
	if strings.HasPrefix(name, ",") {
		return 0, fmt.Errorf("%q has a comma, which could mark decimals or thousands: write a decimal point, and no separator", text)
	}
	return 0, fmt.Errorf("%q has the unknown unit %q: use %s", text, name, accepted)
}

// Prefixed returns the unit in which people write a value of that size, such as µs or kHz, and the factor that converts to it.
// Only seconds, hertz and radians take a prefix.
func Prefixed(unit string, value float64) (factor float64, name string) {
	lowest, highest := 0, 0
	switch unit {
	case "s":
		lowest = -3
	case "Hz":
		highest = 3
	case "rad":
		lowest = -1
	}
	step := 0
	if size := math.Abs(value); size > 0 && !math.IsInf(size, 0) {
		step = min(max(int(math.Floor(math.Log10(size)/3)), lowest), highest)
	}
	return math.Pow(1000, float64(-step)), [...]string{"n", "µ", "m", "", "k", "M", "G"}[step+3] + unit
}
