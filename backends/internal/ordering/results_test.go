package ordering_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/ordering"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

func TestKnownFault21BitOrder(t *testing.T) {
	for _, path := range []string{"ibm", "ibm qiskit", "ibm executor", "iqm", "aqt", "mqss", "ionq", "braket", "command"} {
		t.Run(path, func(t *testing.T) {
			provider, variant, _ := strings.Cut(path, " ")
			width := 70
			if provider == "aqt" {
				width = 31
			}
			b := newBench(t, provider, loopback.Options{Device: line(provider, width), Qiskit: variant == "qiskit"})
			b.Terms.Mode = variant
			asymmetric := "1101" + strings.Repeat("0", width-15) + "10000010110"
			// Qubit 2 goes to bit 0 and qubit 0 to bit 3; bit 1 is never written.
			crossed := flips("0001", 7)
			crossed.Circuit.Ops = []circuit.Op{circuit.One(circuit.X, 2), circuit.One(circuit.X, 1),
				circuit.Measurement(0, 3), circuit.Measurement(2, 0), circuit.Measurement(3, 2)}
			b.succeed([]ordering.Request{flips("001", 7), flips(strings.Repeat("0", width-1)+"1", 7), flips(asymmetric, 7), crossed})
		})
	}
}

func TestKnownFault12JobsFinishInReverse(t *testing.T) {
	options := perJob(3)
	options.Reverse = true
	eachProvider(t, options, func(b *bench) {
		b.succeed(marked(0, 8, 10))
		if b.bought(80); len(b.server.Jobs()) != 3 {
			b.Errorf("%d jobs, want 3", len(b.server.Jobs()))
		}
	})
}

// Wrong units, phases or wrapped angles would change the distribution of a generic circuit.
func TestGenericCircuitsKeepTheirDistribution(t *testing.T) {
	eachProvider(t, loopback.Options{}, func(b *bench) {
		rng := rand.New(rand.NewPCG(1, 2))
		angle := func() float64 { return 20*rng.Float64() - 10 }
		const shots = 4000
		c := &circuit.Circuit{Qubits: 3, Bits: 3}
		for layer := range 6 {
			for q := range 3 {
				c.Add(circuit.One(circuit.R, q, angle(), angle()), circuit.One(circuit.RZ, q, angle()))
			}
			c.Add(circuit.Two(circuit.RXX, layer%2+1, layer%2, angle()), circuit.Fence(0, 1, 2))
		}
		state := simulators.NewState(3, 1)
		state.Run(c.Ops)
		c.Add(circuit.Measurement(0, 0), circuit.Measurement(1, 1), circuit.Measurement(2, 2))
		rows, _ := b.succeed([]ordering.Request{{Head: schemas.Head{ID: "generic"}, Circuit: c, Shots: shots}})
		for i, count := range rows[0].Histogram.Counts {
			a := state.Amplitude(uint64(rows[0].Histogram.Outcome(i)[0]))
			p := real(a)*real(a) + imag(a)*imag(a)
			if math.Abs(float64(count)-p*shots) > 4.5*math.Sqrt(shots*p*(1-p)) {
				b.Errorf("outcome %d came %d times, want about %.0f", i, count, p*shots)
			}
		}
	})
}

func TestOnlyWhatIsMissingIsBought(t *testing.T) {
	eachProvider(t, loopback.Options{}, func(b *bench) {
		b.server.SetTime(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))
		first, warnings := b.succeed(marked(0, 5, 10))
		if strings.Contains(warnings, "different days") || first[0].Time != "2026-03-01T12:00:00Z" {
			b.Errorf("time %s, warnings %q", first[0].Time, warnings)
		}
		before := b.files()
		b.server.SetTime(time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC))
		if _, warnings = b.succeed(marked(0, 6, 10)); !strings.Contains(warnings, "different days (2026-03-01, 2026-03-02)") {
			b.Errorf("warnings %q", warnings)
		}
		b.bought(60)
		b.succeed(marked(0, 6, 25))
		b.bought(150)
		b.succeed(marked(0, 6, 3))
		twice := append(marked(0, 1, 10), marked(0, 1, 10)...)
		b.succeed(twice)
		b.bought(160)
		b.Take = "again"
		b.succeed(marked(0, 2, 10))
		b.bought(180)
		after := b.files()
		for path, content := range before {
			if after[path] != content {
				b.Errorf("%s changed", path)
			}
		}
		requests := b.server.Requests()
		b.Take, b.Env, b.Terms.Offline = "", nil, true
		if again, _ := b.succeed(marked(0, 5, 10)); !reflect.DeepEqual(again, first) || b.server.Requests() != requests {
			b.Error("the first rows did not come back the same, offline")
		}
		if _, _, err := b.run(marked(0, 7, 10)); !errors.Is(err, ordering.ErrIncomplete) || !reflect.DeepEqual(after, b.files()) {
			b.Errorf("offline, a missing row gave %v, or something was written", err)
		}
	})
}

func TestFewerShotsAreAFairSubset(t *testing.T) {
	b := newBench(t, "iqm", loopback.Options{})
	coin := flips("0", 10000)
	coin.Scoring, coin.Circuit.Ops = nil, []circuit.Op{circuit.One(circuit.H, 0), circuit.Measurement(0, 0)}
	b.succeed([]ordering.Request{coin})
	coin.Shots = 400
	rows, warnings := b.succeed([]ordering.Request{coin})
	if heads := float64(rows[0].Histogram.Counts[0]); math.Abs(heads-200) > 45 || !strings.Contains(warnings, "random subset") {
		t.Errorf("%v heads of 400; warnings %q", heads, warnings)
	}
	b.bought(10000)
}

func TestRecompiledCircuits(t *testing.T) {
	b := newBench(t, "iqm", loopback.Options{})
	compiled := func(qubit int, drift float64, shots int) ordering.Request {
		r := flips("1", shots)
		r.Labels = schemas.Fields{{Name: "qubits", Value: schemas.QubitsLabel([]int{qubit})}}
		r.Circuit = &circuit.Circuit{Qubits: 8, Bits: 1, Ops: []circuit.Op{circuit.One(circuit.R, qubit, math.Pi, 0.3+drift), circuit.Measurement(qubit, 0)}}
		return r
	}
	b.succeed([]ordering.Request{compiled(2, 0, 10)})
	// Another CPU's last bits are no difference.
	b.succeed([]ordering.Request{compiled(2, 1e-15, 10), flips("01", 10)})
	b.fail([]ordering.Request{compiled(5, 0, 10), flips("11", 10)}, "compiled differently")
	b.bought(20)
	rows, warnings := b.succeed([]ordering.Request{compiled(5, 0, 30)})
	if rows[0].Labels.Get("qubits") != "2" || !strings.Contains(warnings, "compiled differently today") {
		t.Errorf("labels %v, warnings %q", rows[0].Labels, warnings)
	}
	if topUp := b.server.Jobs()[2]; !slices.Equal(topUp.Circuits[0].UsedQubits(), []int{2}) || topUp.Shots[0] != 20 {
		t.Errorf("the top-up was %s", topUp.Body)
	}
}

func TestCalibrationIsPinnedUntilRefreshed(t *testing.T) {
	eachProvider(t, loopback.Options{}, func(b *bench) {
		b.succeed(marked(0, 2, 5))
		b.server.Recalibrate(line(b.Provider, 9))
		for _, step := range []struct {
			refresh bool
			qubits  int
		}{{false, 8}, {true, 9}, {false, 9}} {
			if m, err := b.open().Pin(b.Context(), step.refresh); err != nil || len(m.Device.Qubits) != step.qubits {
				b.Fatalf("refresh %v: %v, or not %d qubits", step.refresh, err, step.qubits)
			}
		}
		b.succeed(marked(0, 2, 5))
		b.bought(10)
		job := b.jobs(journal.Done)[0]
		result, _ := job.Result()
		if _, err := job.Journal().Calibration(result.Calibration); err != nil || len(job.Replies()) != 1 {
			b.Errorf("the job's calibration or reply was not kept: %v", err)
		}
	})
}

func TestUnitsSurviveTheWire(t *testing.T) {
	for provider, preset := range map[string]string{"ibm": "falcon-27", "iqm": "garnet-20", "aqt": "ion-20", "braket": "ion-20", "command": "falcon-27"} {
		t.Run(provider, func(t *testing.T) {
			want := devices.Must(devices.Preset(preset))
			m, _, err := newBench(t, provider, loopback.Options{Device: want}).open().Fetch(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			numbers := func(d *backends.Device) []float64 {
				q, e := d.Qubits[0], d.Edge(want.Edges[0].From, want.Edges[0].To)
				return []float64{q.T1, q.T2, q.GateError, q.GateTime, q.OneToZero, e.Error, e.Time, float64(len(d.Edges))}
			}
			if !slices.EqualFunc(numbers(m.Device), numbers(want), func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }) {
				t.Errorf("got %v, want %v", numbers(m.Device), numbers(want))
			}
		})
	}
}

func TestScalesAreInterleavedInEqualChunks(t *testing.T) {
	eachProvider(t, loopback.Options{Limits: backends.Limits{Circuits: 8, Shots: 10}}, func(b *bench) {
		// The table has all of scale 1 first, with three times the shots; only scale 3 sets qubit 7.
		requests := append(marked(0, 6, 30), marked(128, 134, 10)...)
		for i := range requests {
			requests[i].Labels = schemas.Fields{{Name: "scale_factor", Value: float64(1 + i/6*2)}}
		}
		b.succeed(requests)
		b.bought(240)
		for _, job := range b.server.Jobs() {
			folded := 0
			for _, c := range job.Circuits {
				if slices.ContainsFunc(c.Ops, func(op circuit.Op) bool { return op.Gate.IsUnitary() && op.A == 7 }) {
					folded++
				}
			}
			if len(job.Circuits) != 8 || folded != 2 {
				b.Errorf("a job has %d circuits, %d of scale 3; want 8 and 2", len(job.Circuits), folded)
			}
		}
	})
}

func TestKnownFault25JobsAreSizedBeforeSending(t *testing.T) {
	b := newBench(t, "ibm", loopback.Options{})
	order, err := b.order(slices.Repeat(marked(0, 3, 4000), 1000))
	if err != nil {
		t.Fatal(err)
	}
	// Each shot has IBM's 250 µs between repetitions.
	if q, err := order.Quote(t.Context(), nil); err != nil || q.Jobs != 2 || q.Shots != 12_000_000 || math.Abs(q.Seconds-3000) > 1 {
		t.Errorf("%+v, %v", q, err)
	}
	b.bought(0)
}

func TestWhatAProviderCannotDoIsSaidFirst(t *testing.T) {
	for provider, note := range map[string]string{"aqt": "AQT has no barrier", "mqss": "MQSS has no delay", "ionq": "IonQ has no delay", "iqm": "as a minimum",
		"braket": "Braket has no delay"} {
		b := newBench(t, provider, loopback.Options{})
		r := flips("01", 5)
		r.Circuit.Ops = slices.Insert(r.Circuit.Ops, 1, circuit.One(circuit.Delay, 0, 400), circuit.Fence(0, 1))
		order, _ := b.order([]ordering.Request{r})
		if q, err := order.Quote(t.Context(), nil); err != nil || !strings.Contains(strings.Join(q.Lines(), "\n"), note) {
			t.Errorf("%s: %v, %v", provider, q.Lines(), err)
		}
		if _, warnings := b.succeed([]ordering.Request{r}); !strings.Contains(warnings, note) {
			t.Errorf("%s: warnings %q", provider, warnings)
		}
	}
}

func TestDynamicCircuits(t *testing.T) {
	eachProvider(t, loopback.Options{}, func(b *bench) {
		reuse := flips("01", 5)
		reuse.Circuit.Ops = []circuit.Op{circuit.One(circuit.X, 0), circuit.Measurement(0, 0), circuit.One(circuit.Reset, 0), circuit.Measurement(0, 1)}
		if b.Provider == "aqt" || b.Provider == "ionq" || b.Provider == "braket" {
			b.fail([]ordering.Request{reuse}, "no mid-circuit measurement")
			b.bought(0)
			return
		}
		b.succeed([]ordering.Request{reuse})
		fed := flips("101", 5)
		fed.Circuit.Ops = []circuit.Op{circuit.One(circuit.X, 0), circuit.Measurement(0, 0), circuit.Measurement(1, 1),
			circuit.One(circuit.X, 2).If(circuit.Condition{Count: 2, Value: 1}), circuit.One(circuit.X, 2).If(circuit.Condition{Count: 2, Value: 2}), circuit.Measurement(2, 2)}
		if b.finds() {
			b.succeed([]ordering.Request{fed})
		} else {
			b.fail([]ordering.Request{fed}, "conditional operations")
		}
	})
}

func TestACircuitThatIsTooLongIsRefusedAlone(t *testing.T) {
	b := newBench(t, "aqt", loopback.Options{})
	long := flips("0", 5)
	long.Circuit.Ops = append(slices.Repeat([]circuit.Op{circuit.One(circuit.R, 0, 1, 0)}, 2000), long.Circuit.Ops...)
	rows, warnings, err := b.run([]ordering.Request{long, flips("1", 5)})
	if err != nil || rows[0].Status != schemas.StatusRefused || rows[1].Status != schemas.StatusOK || !strings.Contains(warnings, "2001 operations") {
		t.Fatalf("%v, %v, %q", rows, err, warnings)
	}
	b.bought(5)
}

func TestTheCommandProviderNeedsItsProgram(t *testing.T) {
	b := newBench(t, "command", loopback.Options{})
	for program, want := range map[string]string{"": "set QPLUMB_COMMAND", b.Workspace + "/absent": "cannot be started", "[1]": "not a JSON list"} {
		b.Env["QPLUMB_COMMAND"] = program
		b.fail(marked(0, 1, 5), want)
	}
}
