package memory

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func TestSycamoresShotsAreDecodedAsWellAsPublished(t *testing.T) {
	r := runtest.New(t).RunFile(shareddata.Path(t, "experiments/extended/recorded-memory.hcl"))
	plain := r.Metric("fit.memory", failures.Name, "sweep_decoder", "matching", "distance", 3, "rounds", 5)
	// PyMatching fails on 7,487 shots with the same graph, and on 7,678 with the published one.
	if plain.Value != 7487 || math.Abs(plain.Value/7678-1) > 0.03 || plain.Scoring.Int(shotsField) != 50000 {
		t.Errorf("plain matching fails on %v shots", plain.Value)
	}
	if correlated := r.Metric("fit.memory", failures.Name, "sweep_decoder", "correlated"); correlated.Value > 6900 {
		t.Errorf("correlated matching fails on %v shots", correlated.Value)
	}
	if fraction := r.Metric("fit.memory", detection.Name, "sweep_decoder", "matching"); math.Abs(fraction.Value-246205./50000/40) > 1e-12 || r.Warnings != "" {
		t.Errorf("the detection fraction is %v; warnings %q", fraction.Value, r.Warnings)
	}
	r.Present("fit.memory")

	folder := shareddata.Path(t, "data/sycamore-memory")
	r = runtest.Run(t, loading(fmt.Sprintf("circuit = %q; events = %q; flips = %q", folder+"/circuit_noisy.stim", folder+"/detection_events.b8", folder+"/obs_flips_actual.b8"), `weights = "data"`))
	// PyMatching fails on 7,444 with weights learnt in the same way on the published graph.
	if learnt := r.Metric("fit.x", failures.Name).Value; math.Abs(learnt/7444-1) > 0.02 {
		t.Errorf("learnt weights fail on %v shots", learnt)
	}
}

func loading(load, fit string) string {
	return hcl(`load "x" {; table = "syndromes"; %s; }; fit "x" {; input = load.x; model = "memory"; %s; }`, load, fit)
}

// vote has 11 data qubits and 10 detectors, of which the first lies beside the observable.
func vote(noise string) string {
	text := noise + " 0 1 2 3 4 5 6 7 8 9 10\nM 0 1 2 3 4 5 6 7 8 9 10\nOBSERVABLE_INCLUDE(0) rec[-11]\n"
	for d := range 10 {
		text += fmt.Sprintf("DETECTOR rec[%d] rec[%d]\n", d-11, d-10)
	}
	return text
}

func recordingOf(t *testing.T, files map[string]string, load string) (*runtest.Result, error) {
	w := runtest.New(t)
	w.Write("c.stim", strings.ReplaceAll(vote("X_ERROR(0.1)"), "\n", "\r\n"))
	for name, content := range files {
		w.Write(name, content)
	}
	return w.Try(loading(`circuit = "c.stim"; `+load, ""))
}

// Three shots: qubit 0 flipped, qubit 10 flipped, and all but qubit 10 flipped, which fails.
const eventLines, flipLines = "1000000000\n0000000001\n0000000001\n", "1\n0\n1\n"

func TestEveryFormOfARecordingReadsAlike(t *testing.T) {
	wide := "\xff\xfe" + strings.Join(strings.Split(eventLines, ""), "\x00") + "\x00"
	files := map[string]string{"e.01": eventLines, "f.01": flipLines, "e.B8": "\x01\x00\x00\x02\x00\x02", "f.b8": "\x01\x00\x01", "e.dat": "\x01\x00\x00\x02\x00\x02",
		"e.txt": "\ufeff" + strings.ReplaceAll(eventLines, "\n", " \r\n\r\n"), "f.txt": "1\r0\r1", "wide.01": wide, "both.01": "10000000001\n00000000010\n00000000011\n"}
	for _, load := range []string{`events = "e.01"; flips = "f.01"`, `events = "e.B8"; flips = "f.b8"`, `events = "e.dat"; flips = "f.txt"`,
		`events = "e.txt"; flips = "f.b8"`, `events = "wide.01"; flips = "f.txt"; format = "01"`, `events = "both.01"`} {
		r, err := recordingOf(t, files, load)
		if err != nil {
			t.Fatalf("%s: %v", load, err)
		}
		if m := r.Metric("fit.x", failures.Name, "distance", 11, "rounds", 1); m.Value != 1 || m.Scoring.Int(shotsField) != 3 {
			t.Errorf("%s: %v of %d shots fail", load, m.Value, m.Scoring.Int(shotsField))
		}
	}
}

func TestFilesOfTheWrongLengthAreRefusedWithBothSizes(t *testing.T) {
	for _, c := range [][5]string{
		{"e.b8", "\x01\x00\x00\x02\x00", "f.b8", "\x01\x00\x01", "e.b8 has 5 bytes, but the 3 shots in f.b8 need 6: 2 bytes each for the 10 detectors of c.stim"},
		{"e.b8", "\x01\x00\x00\x02\x00", "f.01", flipLines, "e.b8 has 5 bytes, which is no whole number of shots: each needs 2 bytes"},
		{"e.b8", "\x01\x00\x00\x02\x00\x06", "f.01", flipLines, "shot 3 has more than the 10 bits"},
		{"e.01", eventLines, "f.b8", "\x01\x00", "e.01 has 3 shots of the 10 detectors of c.stim, but f.b8 has 2"},
		{"e.01", eventLines, "f.01", flipLines + "0\n0\n", "e.01 has 3 shots of the 10 detectors of c.stim, but f.01 has 5"},
		{"e.01", eventLines + "000000001\n", "f.01", flipLines + "0", "e.01: line 4 has 9 bits, but a shot has 10"},
		{"e.01", "10000,0000\n", "f.01", "0", "line 1: character 6 is neither"},
		{"e.01", "", "f.01", "0", "e.01 has no shots"},
		{"e.dat.gz", "\x1f\x8b\x08\x00", "f.01", "0\n0\n", "e.dat.gz is compressed"},
		{"e.dets", "shot D1\n", "f.01", "0", "stim convert"},
	} {
		_, err := recordingOf(t, map[string]string{c[0]: c[1], c[2]: c[3]}, fmt.Sprintf("events = %q; flips = %q", c[0], c[2]))
		if err == nil || !strings.Contains(err.Error(), c[4]) {
			t.Errorf("%v, want %q", err, c[4])
		}
	}
}

// As text, the bytes 10 and 13 would both be the end of a line.
func TestPackedFilesThatReadAsTheSameTextAreNotCachedAsOne(t *testing.T) {
	w := runtest.New(t)
	w.Write("c.stim", vote("I"))
	w.Write("f.01", "0\n")
	for _, c := range []struct {
		shot   string
		events float64
	}{{"\x0a\x01", 3}, {"\x0d\x01", 4}} {
		w.Write("e.b8", c.shot)
		r := w.Run(loading(`circuit = "c.stim"; events = "e.b8"; flips = "f.01"`, ""))
		if got := r.Metric("fit.x", detection.Name).Value; got != c.events/10 || !strings.Contains(r.Warnings, "the Stim circuit has no noise") {
			t.Errorf("the detection fraction is %v; warnings %q", got, r.Warnings)
		}
	}
}

func TestDetectorsThatMostlyFireGetAStatus(t *testing.T) {
	r, err := recordingOf(t, map[string]string{"e.01": strings.Repeat("00010000000\n", 100)}, `events = "e.01"`)
	if err != nil {
		t.Fatal(err)
	}
	if m := r.Metric("fit.x", errorPerRound.Name); m.Status != invertedStatus || !math.IsNaN(m.Value) {
		t.Errorf("%v (%s)", m.Value, m.Status)
	}
}
