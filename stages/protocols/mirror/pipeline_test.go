package mirror_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/engine/stagetest"
	"github.com/qplumb/qplumb/internal/report/draw"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	_ "github.com/qplumb/qplumb/stages" // registers the stages
)

// experiment has the blocks device.chip and generate.mirrors, whose attributes are separated by semicolons, and then the rest.
func experiment(device, generate string, rest ...string) string {
	return strings.ReplaceAll(fmt.Sprintf(`experiment "test" { seed = 1 }; device "chip" {; %s; }; generate "mirrors" {; device = device.chip; %s; }; %s;`,
		device, generate, strings.Join(rest, ";")), ";", "\n")
}

const native = `transpile "native" { input = generate.mirrors }`

func execute(input, attributes string) string {
	return fmt.Sprintf(`execute "counts" {; input = %s; %s; }`, input, attributes)
}

func fit(model string) string {
	return fmt.Sprintf(`fit %q {; input = execute.counts; model = %[1]q; }`, model)
}

func near(t *testing.T, m *schemas.Metric, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(m.Value-want) <= tolerance) {
		t.Errorf("%s (%s) is %.5g ± %.2g, want %.5g ± %.2g", m.Metric, m.Labels, m.Value, m.Stderr, want, tolerance)
	}
}

func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs a whole chip")
	}
}

func example(t *testing.T, name string, variables ...string) *runtest.Result {
	t.Helper()
	long(t)
	return runtest.New(t).RunFile(filepath.Join(shareddata.ModuleRoot(t), "examples", name, name+".hcl"), variables...)
}

func checkFigures(t *testing.T, section pipeline.Section, names ...string) {
	t.Helper()
	for i, f := range section.Figures {
		if i >= len(names) || f.Name != names[i] || strings.Contains(string(draw.SVG(f)), "NaN") {
			t.Errorf("figure %d is %s, or holds a NaN; want %v", i, f.Name, names)
		}
	}
	if len(section.Figures) != len(names) || len(section.Verdicts) == 0 {
		t.Errorf("got %d figures and %d verdicts", len(section.Figures), len(section.Verdicts))
	}
}

func TestWithoutNoiseEveryVariantSucceedsAlways(t *testing.T) {
	for _, settings := range []string{
		`protocol = "mirror_rb"`,
		`protocol = "mirror_rb"; sampler = "matching"; density = 1; caps = false; zero_target = true`,
		`protocol = "mqa"; sampler = "matching"; angle = "30deg"; qubits = [7, 2, 3, 6, 1]`,
		`protocol = "mqa"; paulis = false; zero_target = true`,
		`protocol = "mqa"; caps = true; angle = "0deg"`,
		`protocol = "topological_mqa"`,
		`protocol = "topological_mqa"; closed_only = true; qubits = [1, 2, 5, 6, 9, 10]`,
	} {
		r := runtest.Run(t, experiment(`topology = "grid-3x4"`, settings+"; lengths = [2, 6, 12]; samples = 3",
			execute("generate.mirrors", "shots = 50"), fit("polarization")))
		for _, length := range []int{2, 6, 12} {
			near(t, r.Metric("fit.polarization", "success_probability", "length", length), 1, 0)
		}
		near(t, r.Metric("fit.polarization", "entanglement_infidelity"), 0, 0)
	}
}

func TestKnownFault12EachCircuitIsScoredAgainstItsOwnTarget(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "line-12"`, `protocol = "mirror_rb"; lengths = [4]; samples = 8`,
		execute("generate.mirrors", "shots = 20"), fit("polarization")))
	rows, targets := runtest.Rows[*schemas.Counts](r, "execute.counts"), map[string]bool{}
	for _, row := range rows {
		targets[string(row.Scoring.Get("target").([]byte))] = true
	}
	// The same fit again, on three inputs that arrive last first.
	slices.Reverse(rows)
	stage := r.Instances("fit.polarization")[0].Stage
	*stage.(interface{ InputsForTest() *pipeline.Inputs }).InputsForTest() = slices.Concat(
		stagetest.Input(rows[:3]...), stagetest.Input(rows[3:6]...), stagetest.Input(rows[6:]...))
	out, err := stagetest.Run(t.Context(), stage, 1)
	if err != nil || len(targets) != 8 || len(out.Side["circuits"]) != 8 {
		t.Fatalf("got %d targets and the error %v", len(targets), err)
	}
	for _, row := range out.Side["circuits"] {
		if head := schemas.HeadOf(row); head.Scoring.Get("success_probability") != 1.0 {
			t.Errorf("%s scored %s", head.Labels, head.Scoring)
		}
	}
}

func TestKnownFault13DenseLayersMirrorAndFollowTheSeed(t *testing.T) {
	source := experiment(`topology = "line-6"`, `protocol = "mirror_rb"; lengths = [8]; density = 1; samples = 120`,
		execute("generate.mirrors", `shots = 20; method = "statevector"`))
	first, other := runtest.Run(t, source), runtest.New(t)
	other.Options.Jobs = 1
	if first.Digest("generate.mirrors") != other.Run(source).Digest("generate.mirrors") {
		t.Error("the same seed gave different bytes")
	}
	for _, row := range runtest.Rows[*schemas.Counts](first, "execute.counts") {
		if !slices.Equal(row.Histogram.Outcomes, row.Scoring.Get("target").([]byte)) || len(row.Scoring.Get("pairs").([]int)) < 4 {
			t.Errorf("%s has the pairs %v and the outcomes %v", row.Labels, row.Scoring.Get("pairs"), row.Histogram.Outcomes)
		}
	}
	if !strings.Contains(first.Warnings, "fall short") {
		t.Errorf("no warning about the density: %q", first.Warnings)
	}
}

func TestMoreSamplesKeepTheFirstAndTheDensityIsAsAsked(t *testing.T) {
	draw := func(samples int) []*schemas.Circuit {
		source := experiment(`topology = "falcon-27"`, fmt.Sprint(`protocol = "mqa"; lengths = [2, 20]; samples = `, samples))
		return runtest.Rows[*schemas.Circuit](runtest.Run(t, source), "generate.mirrors")
	}
	few, many, gates := draw(3), draw(60), 0
	for i, row := range many {
		if gates += row.Circuit.Size().TwoQubitGates; i < len(few) && (row.ID != few[i].ID || row.Circuit.Size() != few[i].Circuit.Size()) {
			t.Errorf("row %d changed", i)
		}
	}
	if perLayer := float64(gates) / (60 * 22); math.Abs(perLayer-27*0.25) > 0.25 {
		t.Errorf("a layer has %.2f CXs, want 6.75", perLayer)
	}
}

func TestAnyAngleIsExactOnTheWholeChipAfterTranspiling(t *testing.T) {
	long(t)
	for _, basis := range []string{`["rz", "sx", "x", "cz"]`, `["rz", "sx", "x", "ecr"]`, `["r", "cz"]`, `["r", "rz", "rxx"]`} {
		r := runtest.Run(t, experiment(`topology = "heron-156"; basis = `+basis, `protocol = "mqa"; lengths = [2, 20]; samples = 1; angle = "45deg"`,
			native, execute("transpile.native", "shots = 4000"), fit("polarization"), fit("mutual_information")))
		near(t, r.Metric("fit.polarization", "success_probability", "length", 20), 1, 0)
		near(t, r.Metric("fit.mutual_information", "mutual_information", "length", 20, "edge_class", "paired"), 0.6009, 0.01)
		if row := runtest.Rows[*schemas.Counts](r, "execute.counts")[1]; row.Simulator != "stabilizer" || row.Approximation != "" {
			t.Errorf("%s: run by %s with the approximation %q", basis, row.Simulator, row.Approximation)
		}
	}
}

func TestAnyAngleAgreesWithTheDensitySimulatorOnEightQubits(t *testing.T) {
	long(t)
	const shots = 200000
	r := runtest.Run(t, experiment(`topology = "complete-8"; basis = ["rz", "sx", "x", "cz"]; noise "depolarizing" { probability = 0.004 };
		noise "pauli" { z = 0.01 }; noise "readout" {; zero_to_one = 0.01; one_to_zero = 0.03; }`,
		`protocol = "mqa"; lengths = [2, 6]; samples = 2; density = 0.4; angle = "50deg"`, native, `sweep "method" { values = ["density", "stabilizer"] }`,
		execute("transpile.native", fmt.Sprint("method = sweep.method; shots = ", shots))))
	byCircuit := map[string]*[256][2]float64{}
	for _, row := range runtest.Rows[*schemas.Counts](r, "execute.counts") {
		if byCircuit[row.ID] == nil {
			byCircuit[row.ID] = new([256][2]float64)
		}
		for i, count := range row.Histogram.Counts {
			byCircuit[row.ID][row.Histogram.Outcomes[i]][slices.Index([]string{"density", "stabilizer"}, row.Simulator)] = float64(count)
		}
	}
	for id, outcomes := range byCircuit {
		chiSquared, freedom := 0.0, 0.0
		for _, counts := range outcomes {
			if sum, gap := counts[0]+counts[1], counts[0]-counts[1]; sum > 0 {
				chiSquared, freedom = chiSquared+gap*gap/sum, freedom+1
			}
		}
		if chiSquared > freedom+5*math.Sqrt(2*freedom) {
			t.Errorf("circuit %s: χ² is %.0f for %.0f outcomes", id, chiSquared, freedom)
		}
	}
}

func layersOf(c *circuit.Circuit) (layers [][][2]uint16) {
	layers = append(layers, nil)
	for _, op := range c.Ops {
		if last := &layers[len(layers)-1]; op.Gate == circuit.Barrier {
			slices.SortFunc(*last, func(a, b [2]uint16) int { return int(a[0]) - int(b[0]) })
			layers = append(layers, nil)
		} else if op.Gate.Qubits() == 2 {
			*last = append(*last, [2]uint16{min(op.A, op.B), max(op.A, op.B)})
		}
	}
	return layers
}

func TestLayersSurviveCompilingAndDecouplingForRealChips(t *testing.T) {
	long(t)
	for name, protocol := range map[string]string{"fez": "mqa", "kingston": "mirror_rb", "miami": "topological_mqa"} {
		r := runtest.Run(t, experiment(fmt.Sprintf("calibration = %q", filepath.ToSlash(shareddata.Path(t, "data/devices/"+name))),
			fmt.Sprintf(`protocol = %q; lengths = [2, 30]; samples = 2; avoid_dead_edges = true`, protocol),
			`transpile "native" {; input = generate.mirrors; optimization_level = 3; }`,
			`dynamical_decoupling "echoed" {; input = transpile.native; sequence = "XX"; }`,
			`sweep "backend" { values = ["ideal", "simulator"] }`,
			execute("dynamical_decoupling.echoed", "shots = 500; backend = sweep.backend"), fit("polarization"), fit("mutual_information")))
		compiled := runtest.Rows[*schemas.Circuit](r, "dynamical_decoupling.echoed")
		for i, row := range runtest.Rows[*schemas.Circuit](r, "generate.mirrors") {
			if !slices.EqualFunc(layersOf(row.Circuit), layersOf(compiled[i].Circuit), slices.Equal) {
				t.Errorf("%s: the layers of circuit %d changed", name, i)
			}
			if couplers := len(row.Scoring.Get("couplings").([]int)) / 2; couplers != 176-7 && couplers != 218-7 {
				t.Errorf("%s: %d couplers are scored", name, couplers)
			}
		}
		near(t, r.Metric("fit.polarization[backend=ideal]", "success_probability", "length", 30), 1, 0)
		if row := runtest.Rows[*schemas.Counts](r, "execute.counts[backend=simulator]")[3]; !strings.Contains(row.Approximation, "twirl") {
			t.Errorf("%s: run by %s with the approximation %q", name, row.Simulator, row.Approximation)
		}
	}
}

func TestTheWholeChipMatchesThePublishedTable(t *testing.T) {
	r := example(t, "mqa", "errors=[0.01, 0.05]", "lengths=[2, 10, 30, 50]", "samples=10")
	for address, rows := range map[string][][3]float64{
		"fit.information[error=0.01]": {{2, .908, 4e-5}, {10, .735, .0249}, {30, .334, .0539}, {50, .115, .0333}},
		"fit.information[error=0.05]": {{2, .684, 8e-5}, {10, .308, .0300}, {30, .0196, .0066}, {50, .0012, .0005}},
	} {
		for _, row := range rows {
			near(t, r.Metric(address, "mutual_information", "length", int(row[0]), "edge_class", "paired"), row[1], 0.025)
			near(t, r.Metric(address, "mutual_information", "length", int(row[0]), "edge_class", "isolated"), row[2], 0.2*row[2]+2e-4)
		}
	}
	near(t, r.Metric("fit.information[error=0.01]", "peak_depth"), 30, 0)
	near(t, r.Metric("fit.information[error=0.05]", "peak_depth"), 10, 0)
	if edges := runtest.SideRows[*schemas.Record](r, "fit.information[error=0.01]", "edges"); len(edges) < 4*176 {
		t.Errorf("the table of edges has %d rows", len(edges))
	}
	checkFigures(t, r.Present("fit.information"), "mutual-information", "mutual-information-compared", "chip")
}

func TestTwentyQubitsGiveThePublishedInfidelities(t *testing.T) {
	r := example(t, "mirror-rb")
	for protocol, want := range map[string]float64{"mirror_rb": 0.0745, "mqa": 0.0691} {
		near(t, r.Metric("fit.decay[protocol="+protocol+"]", "entanglement_infidelity_paper"), want, 0.004)
		// A layer has 5 CXs, 10 Cliffords of 2.58 gates, and 15 Paulis.
		near(t, r.Metric("fit.decay[protocol="+protocol+"]", "entanglement_infidelity"), 1-math.Pow(1-0.01*15/16, 5)*math.Pow(1-0.001*3/4, 10*62./24+15), 0.003)
	}
	checkFigures(t, r.Present("fit.decay"), "polarization")
}

func TestBothBotsFailWhereTheReferenceDoes(t *testing.T) {
	r := example(t, "topological-mqa", "sides=[6]", "lengths=[26, 54, 82]", "samples=100")
	const free = "fit.bot[decoder=free,side=6]"
	for length, want := range map[int][2]float64{26: {1, 1}, 54: {.76, .92}, 82: {0, .48}} {
		for i, metric := range []string{"p_all_pairs", "p_topology"} {
			near(t, r.Metric(free, metric, "length", length), want[i], 0.02+3*math.Sqrt(want[i]*(1-want[i])*(1./100+1./150)))
		}
	}
	if paper, code := r.Metric("fit.bot[decoder=boundary,side=6]", "critical_depth"), r.Metric(free, "critical_depth"); !(paper.Value > code.Value) {
		t.Errorf("the paper's bot lasts %v layers, and the code's %v", paper.Value, code.Value)
	}
	checkFigures(t, r.Present("fit.bot"), "failure", "puzzles")
}

func TestWithoutNoiseThereIsNoPeakAndNoCriticalDepth(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "grid-2x4"`, `protocol = "topological_mqa"; lengths = [2, 8]; samples = 10`,
		execute("generate.mirrors", "shots = 200"), fit("topology"), fit("mutual_information")))
	near(t, r.Metric("fit.topology", "p_all_pairs", "length", 8), 1, 0)
	for _, m := range []*schemas.Metric{r.Metric("fit.topology", "critical_depth"), r.Metric("fit.mutual_information", "peak_depth")} {
		if m.Status == schemas.StatusOK || !math.IsNaN(m.Value) {
			t.Errorf("%s is %v (%s)", m.Metric, m.Value, m.Status)
		}
	}
	checkFigures(t, r.Present("fit.topology"), "failure", "puzzles")
	checkFigures(t, r.Present("fit.mutual_information"), "mutual-information", "chip")
}

func TestBadInputIsRefusedWithWhatToDo(t *testing.T) {
	const line, mqa, topological = `topology = "line-4"`, `protocol = "mqa"; lengths = [2]`, `protocol = "topological_mqa"; lengths = [2]`
	for want, source := range map[string]string{
		"use 4 or 6":                 experiment(line, `protocol = "mqa"; lengths = [2, 5]`),
		"listed twice":               experiment(line, `protocol = "mqa"; lengths = [2, 2]`),
		"greatest length":            experiment(line, `protocol = "mqa"; lengths = [2000000000]`),
		"Set caps = false":           experiment(line, mqa+"; caps = true"),
		"Remove angle":               experiment(line, `protocol = "mirror_rb"; lengths = [2]; angle = "10deg"`),
		"no qubit 4":                 experiment(line, mqa+"; qubits = [3, 4]"),
		"list is empty":              experiment(line, mqa+"; qubits = []"),
		"at most 20 can be":          experiment(`topology = "falcon-27"`, topological),
		"qubits = [1,2,3,4,5,6,7,8]": experiment(`topology = "grid-3x3"`, topological),
		"needs a planar":             experiment(`topology = "complete-6"`, topological),
		"Give two lists":             experiment(line, topological+"; boundaries = [[0], []]"),
		"Qubit 9 is not among":       experiment(line, topological+"; boundaries = [[0], [9]]"),
		"Qubit 1 is listed twice":    experiment(line, topological+"; boundaries = [[0, 1], [1, 3]]"),
		"No pairing of these":        experiment(line, topological+"; boundaries = [[0], [2]]"),
		`comes from "mqa"`:           experiment(line, mqa, execute("generate.mirrors", "shots = 1"), fit("topology")),
		"add a transpile":            experiment(`preset = "falcon-27"`, mqa, execute("generate.mirrors", "shots = 1")),
	} {
		if _, err := runtest.New(t).Try(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestTwirlsAndRepeatsArePooledButScalesAreNot(t *testing.T) {
	r := runtest.Run(t, experiment(`topology = "line-14"`, `protocol = "mqa"; lengths = [4]; samples = 2; angle = "60deg"`,
		`fold "scaled" {; input = generate.mirrors; method = "global"; scale_factors = [1, 3]; }`,
		`twirl "random" {; input = fold.scaled; instances = 2; }`, execute("twirl.random", "shots = 100; repeats = 2"), fit("polarization")))
	for _, scale := range []float64{1, 3} {
		near(t, r.Metric("fit.polarization", "success_probability", "scale_factor", scale), 1, 0)
	}
}

func TestAListOfInputsIsNeverPooled(t *testing.T) {
	// Flipping one of two bits every time leaves no success.
	r := runtest.Run(t, experiment(`topology = "line-2"; noise "readout" {; qubits = [0]; zero_to_one = 1; one_to_zero = 1; }`,
		`protocol = "mirror_rb"; lengths = [2]; samples = 2`, execute("generate.mirrors", "shots = 5"),
		`execute "ideal" {; input = generate.mirrors; backend = "ideal"; shots = 5; }`,
		`fit "both" {; input = [execute.counts, execute.ideal]; model = "polarization"; }`))
	for input := range 2 {
		near(t, r.Metric("fit.both", "success_probability", "input", input), float64(input), 0)
	}
}

func TestRefusedCircuitsGiveStatuses(t *testing.T) {
	// A layer has a gate or more, and the device takes 2,000.
	r := runtest.Run(t, experiment(`preset = "ion-20"`, `protocol = "mqa"; qubits = [0, 1]; lengths = sweep.fits; samples = 1`,
		`sweep "fits" { values = { some = [2, 3000], none = [3000] } }`, native, execute("transpile.native", "shots = 5"),
		`fit "decay" {; input = execute.counts; model = "polarization"; gather = [sweep.fits]; }`, fit("mutual_information")))
	for _, m := range []*schemas.Metric{
		r.Metric("fit.decay", "polarization", "sweep_fits", "some", "length", 3000),
		r.Metric("fit.decay", "entanglement_infidelity", "sweep_fits", "none"),
		r.Metric("fit.mutual_information[fits=none]", "peak_depth"),
	} {
		if m.Status != schemas.StatusRefused || !math.IsNaN(m.Value) {
			t.Errorf("%s (%s) is %v with status %q, want no value and refused", m.Metric, m.Labels, m.Value, m.Status)
		}
	}
	for _, block := range []string{"fit.decay", "fit.mutual_information"} {
		if verdicts := r.Present(block).Verdicts; len(verdicts) != 2 || !strings.Contains(verdicts[0].Text, "every circuit was refused") {
			t.Errorf("%s has the verdicts %v", block, verdicts)
		}
	}
}
