package system

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/schemas"

	_ "github.com/qplumb/qplumb/backends/providers"
)

// The loopback servers check what they are sent, and run it without noise.
func TestBenchmarksSurviveEveryProvider(t *testing.T) {
	blocks := map[string]string{
		"stabilizers":     `protocol = "ghz"; widths = [4]; samples = 3`,
		"parity":          `protocol = "ghz"; widths = [3]; method = "parity"`,
		"coherences":      `protocol = "ghz"; widths = [3]; method = "coherences"`,
		"bell":            `protocol = "bell"; qubits = [0, 1, 2, 3]`,
		"pairs":           `protocol = "xeb"; qubits = [0, 1, 2, 3]; depths = [3, 6]; samples = 3`,
		"patches":         `protocol = "xeb"; width = 4; patch = 2; depths = [5]; samples = 6`,
		"mirror_fidelity": `protocol = "mirror_fidelity"; input = transpile.x; samples = 2`,
		"quops":           `protocol = "quops"; shapes = [[3, 12]]; samples = 2`,
	}
	for _, provider := range []string{"ibm", "iqm", "aqt", "mqss", "ionq"} {
		t.Run(provider, func(t *testing.T) {
			server := loopback.Start(provider, loopback.Options{})
			t.Cleanup(server.Close)
			t.Setenv("HOME", t.TempDir())
			for name, value := range server.Env() {
				t.Setenv(name, value)
			}
			source := fmt.Sprintf(`device "x" {; provider = %q; name = %q; }; load "x" {; table = "circuits"; files = ["x.qasm"]; }; transpile "x" {; input = load.x; device = device.x; }`, provider, server.Name)
			for name, settings := range blocks {
				source += fmt.Sprintf(`; generate %q {; device = device.x; %s; }; execute %[1]q {; input = generate.%[1]s; shots = 600; backend = "hardware"; }; fit %[1]q {; input = execute.%[1]s; model = %[3]q; }`,
					name, settings, strings.Split(settings, `"`)[1])
			}
			w := runtest.New(t)
			w.Write("x.qasm", "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[3] q;\nh q[0];\ncx q[0], q[1];\nt q[1];\ncrx(0.4) q[1], q[2];\n")
			r := w.Run(hcl("%s", source))
			exactly(t, r.Metric("fit.stabilizers", "fidelity"), 1)
			exactly(t, r.Metric("fit.parity", "fidelity"), 1)
			exactly(t, r.Metric("fit.bell", "largest_connected_size"), 4)
			// The servers' shots differ from run to run, and so few circuits give a rough error. A wrong circuit scores ½ or 0.
			for _, row := range []*schemas.Metric{r.Metric("fit.coherences", "fidelity"), r.Metric("fit.patches", "xeb_fidelity"),
				r.Metric("fit.pairs", "xeb_fidelity", "qubits", "0,1", "depth", 6)} {
				if t.Log(row.Metric, row.Labels, row.Value); row.Status != schemas.StatusOK || !(math.Abs(row.Value-1) < 0.35) {
					t.Errorf("%s (%v) is %v (%s), want about 1", row.Metric, row.Labels, row.Value, row.Status)
				}
			}
			exactly(t, r.Metric("fit.mirror_fidelity", "process_fidelity"), 1)
			exactly(t, r.Metric("fit.quops", "quops"), 12)
			if server.Shots() == 0 {
				t.Error("the server ran nothing")
			}
		})
	}
}
