package backends

import (
	"context"
	"math"
	"strconv"
	"strings"
)

// Price is what a provider charges for a device. Parts that it does not charge for are 0.
type Price struct {
	// Unit is a currency's code in capitals, such as "USD", or the vendor's own unit, such as "HQC".
	Unit string `json:"unit"`
	// Job is paid once for a job, Circuit for each of its programs, and Shot for each shot.
	Job     float64 `json:"job,omitempty"`
	Circuit float64 `json:"circuit,omitempty"`
	Shot    float64 `json:"shot,omitempty"`
	// These are paid in every shot, for each operation in the program's Work.
	OneQubitGate float64 `json:"one_qubit_gate,omitempty"`
	TwoQubitGate float64 `json:"two_qubit_gate,omitempty"`
	Spam         float64 `json:"spam,omitempty"`
	// Minimum is the least that a job costs.
	Minimum float64 `json:"minimum,omitempty"`
	// MinimumEach says that Minimum may be charged for each program of a job. Quotes and budgets then assume so.
	MinimumEach bool `json:"minimum_each,omitempty"`
}

// Work counts a program's operations as they are sent. Encode sets it if a Price or Limits.Gates depends on it.
type Work struct {
	OneQubitGates int `json:"one_qubit_gates,omitempty"`
	TwoQubitGates int `json:"two_qubit_gates,omitempty"`
	// Spam counts measurements, resets and the first preparation of each qubit.
	Spam int `json:"spam,omitempty"`
}

// Cost is an amount in a Price's unit. The zero value is an unknown cost.
type Cost struct {
	Amount float64 `json:"amount"`
	Unit   string  `json:"unit"`
}

// String gives two decimals, and up to six if they are needed.
func (c Cost) String() string {
	text := strconv.FormatFloat(math.Round(c.Amount*1e6)/1e6, 'f', 6, 64)
	return text[:len(text)-4] + strings.TrimRight(text[len(text)-4:], "0") + " " + c.Unit
}

// Watcher is a Service that knows whether a device is running jobs just now.
type Watcher interface {
	Availability(ctx context.Context, device string) (Availability, error)
}

// Availability is the zero value for a device that is running jobs.
type Availability struct {
	// Closed says why it is not, to follow "DEVICE is": "offline", or "outside its window until 09:00 UTC".
	Closed string
	// Queues says that it takes jobs all the same, and runs them later.
	Queues bool
}
