package quantity

import (
	"math"
	"strings"
	"testing"
)

func TestUnits(t *testing.T) {
	for text, want := range map[string]Duration{
		"400ns": 400, "0.05us": 50, "35 µs": 35e3, "35\u00a0μs": 35e3, " 1.5ms ": 1.5e6, "1e-6s": 1000, ".5us": 500, "0": 0,
	} {
		if got := Duration(-1); got.UnmarshalText([]byte(text)) != nil || got != want {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
	for text, want := range map[string]Frequency{"20kHz": 2e4, "-1.5 MHz": -1.5e6, "5GHz": 5e9} {
		if got := Frequency(0); got.UnmarshalText([]byte(text)) != nil || got != want {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
	for text, want := range map[string]Angle{"90deg": math.Pi / 2, "-180°": -math.Pi, "0.25pi": math.Pi / 4, "20 mrad": 0.02} {
		if got := Angle(0); got.UnmarshalText([]byte(text)) != nil || got != want {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"400": "no unit", "1,5us": "comma", "3 kHz": "unknown unit", "5Ms": "unknown unit", "-1ns": "negative", "1e999s": "too large", "soon": "not a number", "": "not a number",
	} {
		if err := new(Duration).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func FuzzQuantity(f *testing.F) {
	for _, seed := range []string{"400ns", "-1e308 pi", "2.5 kHz", "0", "1e400deg"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var d Duration
		var r Frequency
		var a Angle
		errs := []error{d.UnmarshalText(text), r.UnmarshalText(text), a.UnmarshalText(text)}
		for i, value := range []float64{math.Sqrt(float64(d)), float64(r), float64(a)} {
			if errs[i] == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
				t.Errorf("%q was read as %v, %v, %v", text, d, r, a)
			}
		}
	})
}
