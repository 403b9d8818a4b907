package system

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"

	_ "github.com/qplumb/qplumb/backends/devices"
	_ "github.com/qplumb/qplumb/stages/execute"
	_ "github.com/qplumb/qplumb/stages/fit"
	_ "github.com/qplumb/qplumb/stages/generate"
	_ "github.com/qplumb/qplumb/stages/load"
	_ "github.com/qplumb/qplumb/stages/protocols/readout"
	_ "github.com/qplumb/qplumb/stages/transpile"
)

// machines have no noise, and between them every way of writing gates.
var machines = map[string]string{
	"any gate": `topology = "grid-2x3"`,
	"cz":       `topology = "grid-2x3"; basis = ["rz", "sx", "x", "cz"]`,
	"ecr":      `topology = "ring-6"; basis = ["rz", "sx", "x", "ecr"]`,
	"pulses":   `topology = "grid-2x3"; basis = ["r", "cz"]`,
	"ions":     `topology = "complete-6"; basis = ["r", "rz", "rxx"]`,
}

func depolarizing(probability float64) string {
	return fmt.Sprintf(`; noise "depolarizing" {; gates = ["two_qubit"]; probability = %g; }`, probability)
}

func misreading(zeroToOne, oneToZero float64) string {
	return fmt.Sprintf(`; noise "readout" {; zero_to_one = %g; one_to_zero = %g; }`, zeroToOne, oneToZero)
}

// hcl lets "; " stand for a new line.
func hcl(format string, args ...any) string {
	return strings.ReplaceAll(`experiment "x" { seed = 1 }; `+fmt.Sprintf(format, args...), "; ", "\n") + "\n"
}

// benchmark runs a protocol on a device, and fits it in fit.x.
func benchmark(device, protocol, settings string, shots any) string {
	return hcl(`device "x" {; %s; }; generate "x" {; protocol = %q; device = device.x; %s; }; execute "x" {; input = generate.x; shots = %v; }; fit "x" {; input = execute.x; model = %[2]q; }`,
		device, protocol, settings, shots)
}

// near wants a trusted value within four sigma of the truth, and a sigma below the given one.
func near(t *testing.T, row *schemas.Metric, truth, sigma float64) {
	t.Helper()
	if row.Status != schemas.StatusOK || !(math.Abs(row.Value-truth) <= 4*row.Stderr+1e-9 && row.Stderr <= sigma) {
		t.Errorf("%s (%v) is %.6f ± %.6f (%s), want %.6f with a sigma below %g", row.Metric, row.Labels, row.Value, row.Stderr, row.Status, truth, sigma)
	}
}

func exactly(t *testing.T, row *schemas.Metric, want float64) {
	t.Helper()
	if row.Status != schemas.StatusOK || !(math.Abs(row.Value-want) < 1e-6) {
		t.Errorf("%s (%v) is %v (%s), want %v", row.Metric, row.Labels, row.Value, row.Status, want)
	}
}

func rowsOf(r *runtest.Result, metric string) (rows []*schemas.Metric) {
	for _, row := range runtest.Rows[*schemas.Metric](r, "fit.x") {
		if row.Metric == metric {
			rows = append(rows, row)
		}
	}
	return rows
}

func refused(t *testing.T, source, want string) {
	t.Helper()
	if _, err := runtest.New(t).Try(source); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}
