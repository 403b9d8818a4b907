package pipeline

import (
	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/schemas"
)

// Result is one finished instance of a block, as the report sees it.
type Result struct {
	Address string
	// Sweep gives the instance's value on each of its axes, by the axis's name.
	Sweep schemas.Fields
	// Stage is the value that Variant.New made, with its attributes and its inputs' tables.
	Stage     Stage
	Table     Table
	Side      map[string]Table
	Resources map[string]Resource
}

// Section is what the report says about one block, over all its instances.
type Section struct {
	Verdicts []Verdict
	Figures  []figure.Figure
}

// Verdict is a finding in plain words, with its uncertainty.
type Verdict struct {
	// Address is the instance it is about, or empty for the whole block.
	Address string
	Text    string
	Tone    Tone
}

// Tone says how a verdict is shown.
type Tone int

// The tones.
const (
	Neutral Tone = iota
	Good
	Doubtful // the data does not support a claim
	Bad
)
