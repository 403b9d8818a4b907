package model

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline/analysis/decay"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/protocols/rb/internal/column"
)

// exactChain has noise-free fits: for each layer, units with their process fidelities. NaN stands for no fit.
func exactChain(qubits []int, layers ...map[[2]int]float64) map[string]*schemas.Metric {
	var curves []*curve
	for _, layer := range layers {
		for ends, fidelity := range layer {
			c := &curve{qubits: qubits[ends[0] : ends[1]+1], width: ends[1] - ends[0] + 1, scoring: schemas.Fields{}.With(column.UnitQubits, qubits)}
			c.labels = c.labels.With(label.Qubits, schemas.QubitsLabel(c.qubits))
			floor := math.Ldexp(1, -c.width)
			var points []decay.Point
			for _, m := range []int{1, 10, 50} {
				survival := floor
				if !math.IsNaN(fidelity) {
					survival += (1 - floor) * math.Pow(1-(1-fidelity)/(1-floor*floor), float64(m))
				}
				points = append(points, decay.Point{Length: m, Sequences: []decay.Survival{{Value: survival}}})
			}
			c.Fit = decay.New(points, decay.Options{Width: c.width, Asymptote: decay.Auto}, func(int) *rand.PCG { return rand.NewPCG(1, 2) })
			curves = append(curves, c)
		}
	}
	byName := map[string]*schemas.Metric{}
	for _, row := range newChain(curves).metrics() {
		byName[row.(*schemas.Metric).Metric] = row.(*schemas.Metric)
	}
	return byName
}

func TestKnownFault14LayersOfUnequalLength(t *testing.T) {
	qubits, even := []int{0, 1, 2, 3}, map[[2]int]float64{{0, 1}: 0.99, {2, 3}: 0.99}
	if m := exactChain(qubits, even, map[[2]int]float64{{0, 0}: 1, {1, 2}: 0.99, {3, 3}: 1})[column.LayerFidelity.Name]; math.Abs(m.Value-0.970299) > 1e-9 {
		t.Errorf("got %+v", m)
	}
	m := exactChain(qubits, even, map[[2]int]float64{{0, 0}: 1, {1, 2}: math.NaN(), {3, 3}: 1})[column.LayerFidelity.Name]
	if !math.IsNaN(m.Value) || !strings.Contains(m.Status, "qubits 1,2") {
		t.Errorf("with a failed pair: %+v", m)
	}
	if m := exactChain(qubits, even)[column.LayerFidelity.Name]; !math.IsNaN(m.Value) {
		t.Errorf("with a layer missing: %+v", m)
	}
}

func TestLayerFidelityWorkedExample(t *testing.T) {
	got := exactChain([]int{0, 1, 2}, map[[2]int]float64{{0, 1}: 0.990625, {2, 2}: 0.9985}, map[[2]int]float64{{0, 0}: 0.9985, {1, 2}: 0.98125})
	for name, want := range map[string]float64{column.LayerFidelity.Name: 0.969137, column.EPLG.Name: 0.015553, column.EPLGAverage.Name: 0.8 * 0.015553} {
		if !(math.Abs(got[name].Value-want) < 1e-6) {
			t.Errorf("%s is %g, want %g", name, got[name].Value, want)
		}
	}
}

func TestMarginalsMatchQuantinuums(t *testing.T) {
	read := func(suffix string) []byte {
		content, err := os.ReadFile(shareddata.Path(t, "data/quantinuum-rb/H2-1_2024_05_20_TQ_RB"+suffix))
		if err != nil {
			t.Fatal(err)
		}
		return content
	}
	var runs []struct {
		Length, Sample int
		Expected       map[string]string
		Counts         map[string]int
	}
	if err := json.Unmarshal(read("_counts.json"), &runs); err != nil {
		t.Fatal(err)
	}
	got := map[string]bool{}
	for _, run := range runs {
		tally, target := schemas.NewTally(8), []byte{0}
		for outcome, count := range run.Counts {
			packed, _ := schemas.ParseBits(outcome)
			tally.Add(packed, count)
		}
		for q := range 8 {
			target[0] |= (run.Expected[fmt.Sprintf("%d, %d", q&^1, q|1)][q%2] - '0') << q
		}
		row := &schemas.Counts{Status: schemas.StatusOK, Histogram: tally.Histogram}
		row.Scoring = row.Scoring.With(column.UnitWidths, []int{2, 2, 2, 2}).With(column.UnitQubits, []int{0, 1, 2, 3, 4, 5, 6, 7}).
			With(column.UnitGates, make([]int, 4)).With(schemas.TargetField, target)
		readings, err := readCounts(row)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range readings {
			got[fmt.Sprintf("%d-%d,%d,%d,%.0f,%d", r.qubits[0], r.qubits[1], run.Length, run.Sample, r.Value*float64(r.Shots), r.Shots)] = true
		}
	}
	published, err := csv.NewReader(strings.NewReader(string(read(".csv")))).ReadAll()
	if err != nil || len(published) != 97 {
		t.Fatal(len(published), err)
	}
	for _, record := range published[1:] {
		if !got[strings.Join(record, ",")] {
			t.Errorf("no marginal %v", record)
		}
	}
}

func TestADropIsFlaggedOnlyBeyondItsUncertainty(t *testing.T) {
	d := &Diagnosis{OneQubitThreshold: 0.01, TwoQubitThreshold: 0.04, Sigmas: 2}
	for _, c := range []struct {
		qubits       []int
		drop, stderr float64
		want         string
	}{
		{[]int{0}, 0.02, 0.001, "1 ok"}, {[]int{0, 1}, 0.02, 0.001, "0 ok"}, {[]int{0, 1}, 0.05, 0.01, "1 ok"},
		{[]int{0, 1}, 0.05, 0.03, "0 inconclusive"}, {[]int{0, 1}, 0, 0.03, "0 inconclusive"},
	} {
		measured := schemas.NewMetric("", nil, 0.99-c.drop, c.stderr)
		measured.Scoring = measured.Scoring.With(column.Operands, c.qubits)
		if flag := d.compare(measured, schemas.NewMetric("", nil, 0.99, 0)).flagged; fmt.Sprint(flag.Value, " ", flag.Status) != c.want {
			t.Errorf("%+v: %g %s", c, flag.Value, flag.Status)
		}
	}
}

func TestSuspectsInAGHZCircuit(t *testing.T) {
	for pattern, want := range map[string]string{
		"11000": "[0] ok", "00110": "[2] ok", "00001": "[4] ok", "01000": "[0 1] tie", "00000": "[] no_fault", "10001": "[4] several_faults",
	} {
		var flags []*schemas.Metric
		for i, qubits := range [][]int{{0}, {0, 1}, {1, 2}, {2, 3}, {3, 4}} {
			flags = append(flags, plain(column.Flagged, nil, float64(pattern[i]-'0'), schemas.StatusOK))
			flags[i].Scoring = flags[i].Scoring.With(column.Operands, qubits)
		}
		if qubits, status := suspects(flags); fmt.Sprint(qubits, " ", status) != want {
			t.Errorf("%s: %v %s, want %s", pattern, qubits, status, want)
		}
	}
}

func TestTheSystematicBoundOfTheWorkedExample(t *testing.T) {
	if got := systematicBound(0.98, 0.96/0.98, 2); math.Abs(got-0.015306) > 1e-6 {
		t.Errorf("got %v", got)
	}
}

func TestKnownFault15BothConventionsOfEPLG(t *testing.T) {
	process := errorPerLayeredGate(0.5, 99)
	if average := twoQubitAverageError(process); math.Abs(process-0.006977) > 1e-6 || math.Abs(average-0.005582) > 1e-6 {
		t.Errorf("a process error of %v, and an average one of %v", process, average)
	}
}
