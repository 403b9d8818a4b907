package report

import (
	"testing"

	"github.com/qplumb/qplumb/backends"
)

func TestLongCoherenceTimesHaveNoExponent(t *testing.T) {
	device := &backends.Device{Qubits: []backends.Qubit{{T1: 1e9, T2: 2e8}, {T1: 2e9, T2: 3e8}}}
	if got := describeDevice(device); got != "2 qubits. Medians: T1 1.5 s, T2 250 ms." {
		t.Errorf("got %q", got)
	}
}
