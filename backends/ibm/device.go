package ibm

import (
	"encoding/json"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
)

// A configuration's max_experiments and max_shots are not enforced. IBM takes requests of 300 MB, but only 26.8 million
// control instructions a qubit, and 50 MB of gates and measurements cannot hold more.
var limits = backends.Limits{Executions: 10_000_000, Bytes: 50_000_000, JobsPerMinute: 5, Seconds: longestJob}

// longestJob is the device time, in seconds, after which IBM cancels a job and bills it.
const longestJob = 3 * 60 * 60

type calibration struct {
	Configuration json.RawMessage `json:"configuration"`
	Properties    json.RawMessage `json:"properties"`
}

func (provider) Describe(name string, document []byte) (*backends.Machine, error) {
	var c calibration
	if err := json.Unmarshal(document, &c); err != nil {
		return nil, err
	}
	device, notes, err := catalog.FromIBM(c.Configuration, c.Properties)
	if err != nil {
		return nil, err
	}
	var timing struct {
		Microseconds float64 `json:"default_rep_delay"`
	}
	if err := json.Unmarshal(c.Configuration, &timing); err != nil {
		return nil, err
	}
	target, err := readTarget(c)
	if err != nil {
		return nil, err
	}
	device.Name = name
	return &backends.Machine{Device: device, Limits: limits, ShotGap: timing.Microseconds * 1e3, Warnings: notes, Details: target}, nil
}
