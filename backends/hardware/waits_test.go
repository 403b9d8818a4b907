package hardware_test

import (
	"fmt"
	"testing"

	"github.com/qplumb/qplumb/internal/chipmetric"
)

func characterising(l *lab, provider, protocol string) string {
	return `experiment "chip" {}` + "\n" + block("device", "chip", fmt.Sprintf("provider = %q; name = %q", provider, l.server.Name)) +
		block("generate", "x", fmt.Sprintf("protocol = %q; device = device.chip; qubits = [0, 1]", protocol)) +
		block("execute", "x", `input = generate.x; backend = "hardware"; shots = 100`) + block("fit", "x", fmt.Sprintf("input = execute.x; model = %q", protocol))
}

func TestAProviderThatDropsWaitsIsRefusedBeforeAnythingIsSent(t *testing.T) {
	for _, provider := range []string{"aqt", "mqss", "braket"} {
		l := newLab(t, provider)
		for _, protocol := range []string{"t1", "echo", "ramsey", "zz", "mid_circuit"} {
			if _, err := l.Try(characterising(l, provider, protocol)); err == nil {
				t.Errorf("%s ran %s", provider, protocol)
			}
		}
		l.refuses(characterising(l, provider, "t1"), "Provider drops waits")
		l.bought(0)
		l.Run(characterising(l, provider, "readout")) // it has no waits
		l.bought(4 * 100)
	}
}

func TestAProviderThatKeepsWaitsRunsThem(t *testing.T) {
	for _, provider := range []string{"ibm", "iqm"} {
		l := newLab(t, provider)
		row := l.Run(characterising(l, provider, "t1")).Metric("fit.x", "t1", "qubits", "1")
		l.bought(2 * 12 * 100)
		// The server's qubits never decay.
		if row.Status != "no_contrast" || row.Scoring.Text(chipmetric.Time) == "" || row.Scoring.Text(chipmetric.Device) != l.server.Name {
			t.Errorf("%s: %+v", provider, row)
		}
	}
}
