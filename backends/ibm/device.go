package ibm

import (
	"encoding/json"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
)

// A configuration's max_experiments and max_shots are no longer enforced. The
// request size that IBM accepts is not published, but 33 MB has been seen to
// fail; 15 MB also keeps a job under the 26.8 million control instructions a qubit.
var limits = backends.Limits{Executions: 10_000_000, Bytes: 15 << 20, JobsPerMinute: 5}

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
	device.Name = name
	return &backends.Machine{Device: device, Limits: limits, ShotGap: timing.Microseconds * 1e3, Warnings: notes}, nil
}
