package catalog

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func pairsOf(d *backends.Device) map[[2]int]bool {
	pairs := map[[2]int]bool{}
	for _, e := range d.Edges {
		pairs[[2]int{min(e.From, e.To), max(e.From, e.To)}] = true
	}
	return pairs
}

func TestTopologies(t *testing.T) {
	for name, want := range map[string][2]int{
		"line-1": {1, 0}, "line-5": {5, 4}, "ring-2": {2, 1}, "ring-6": {6, 6}, "grid-3x4": {12, 17}, "complete-5": {5, 10},
		"falcon-27": {27, 28}, "heron-156": {156, 176}, "nighthawk-120": {120, 218}, "garnet-20": {20, 30}, "ion-20": {20, 190},
	} {
		d := Must(Topology(name))
		if len(d.Qubits) != want[0] || len(d.Edges) != 2*want[1] || len(d.Basis) > 0 || d.Qubits[0].T1 != 0 || Check(d) != nil {
			t.Errorf("%s: %d qubits and %d directed edges, want %v", name, len(d.Qubits), len(d.Edges), want)
		}
	}
	if grid := Must(Topology("grid-3x4")); grid.Edge(4, 0) == nil || grid.Edge(3, 4) != nil || grid.Edge(12, 0) != nil {
		t.Error("a grid is numbered row by row")
	}
	for _, name := range []string{"line-0", "line-16385", "grid-999999999x999999999", "complete-513", "star-4", "line-"} {
		if _, err := Topology(name); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestPresetsHaveTheGraphsOfRealChips(t *testing.T) {
	for preset, chip := range map[string]string{"falcon-27": "auckland", "heron-156": "fez", "nighthawk-120": "miami"} {
		if !reflect.DeepEqual(pairsOf(Must(Preset(preset))), pairsOf(Must(Load(shareddata.Path(t, "data/devices/"+chip))))) {
			t.Errorf("%s differs from %s", preset, chip)
		}
	}
	var garnet struct{ Edges []struct{ Qubits [2]string } }
	text, err := os.ReadFile(shareddata.Path(t, "data/iqm-garnet/iqm_garnet_profile.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &garnet); err != nil || len(garnet.Edges) != 30 {
		t.Fatal(err)
	}
	for _, e := range garnet.Edges {
		var a, b int
		if _, err := fmt.Sscanf(e.Qubits[0]+e.Qubits[1], "QB%dQB%d", &a, &b); err != nil || Must(Preset("garnet-20")).Edge(a-1, b-1) == nil {
			t.Errorf("garnet-20 lacks %v", e.Qubits)
		}
	}
}

// The digests stand in users' lock files, so they must be the same in every release and on every CPU.
func TestPresetsNeverChange(t *testing.T) {
	digests := map[string]string{"falcon-27": "c29a765bf0ce", "garnet-20": "25dd4f82aac7", "heron-156": "67d49ddc9abd",
		"ion-20": "2bb452605dae", "nighthawk-120": "8c0a6e4558b8"}
	for _, name := range PresetNames() {
		d := Must(Preset(name))
		if got := d.Digest()[:12]; got != digests[name] {
			t.Errorf("%s has the digest %s", name, got)
		}
		if warning := relaxationWarning(d); warning != "" || Check(d) != nil || d.Qubits[0].T1 == d.Qubits[1].T1 {
			t.Errorf("%s is not a plausible device: %s %v", name, warning, Check(d))
		}
	}
}

func everyField() *backends.Device {
	d := Must(Preset("falcon-27"))
	d.Provider, d.MaxOperations, d.Edges[0].Coupling = "ibm", 9, -5e4
	d.Noise = []backends.Noise{{Kind: backends.Pauli, Qubits: []int{1}, Edge: &[2]int{0, 1}, Gates: []circuit.Gate{circuit.CX}, Strength: 0.5, X: 0.1, Y: 0.2, Z: 0.3}}
	return d
}

func TestSavedDeviceComesBackWhole(t *testing.T) {
	text, err := Marshal(everyField())
	if err != nil {
		t.Fatal(err)
	}
	if back, err := Unmarshal(text); err != nil || !reflect.DeepEqual(back, everyField()) || !reflect.DeepEqual(back.Clone(), everyField()) {
		t.Errorf("got %+v, %v", back, err)
	}
	for _, edit := range [][3]string{
		{`"version": 2`, `"version": 3`, "newer qplumb"}, {`"t1_ns"`, `"t1"`, "unknown field"}, {`"to": 1,`, `"to": 27,`, "does not join"},
		{`"gate": "cx"`, `"gate": "cnot"`, "no gate"}, {`"from": 0`, `"from": "a"`, "line "}, {`"t2_ns": `, `"t2_ns": 9`, "above 2·T1"},
	} {
		if _, err := Unmarshal([]byte(strings.Replace(string(text), edit[0], edit[1], 1))); err == nil || !strings.Contains(err.Error(), edit[2]) {
			t.Errorf("%s: got %v", edit[1], err)
		}
	}
}

// A field that is added to a device and left out of its digest fails here.
func TestDigestCoversEveryFieldThatMatters(t *testing.T) {
	exempt := map[string]bool{"Qubit.X": true, "Qubit.Y": true, "Edge.Coupling": true, "Device.Date": true, "Device.Origins": true}
	for _, part := range []func(*backends.Device) any{
		func(d *backends.Device) any { return d }, func(d *backends.Device) any { return &d.Qubits[3] },
		func(d *backends.Device) any { return &d.Edges[3] }, func(d *backends.Device) any { return &d.Noise[0] },
	} {
		kind := reflect.TypeOf(part(everyField())).Elem()
		for field := range kind.Fields() {
			if !field.IsExported() {
				continue
			}
			d, name := everyField(), kind.Name()+"."+field.Name
			switch value := reflect.ValueOf(part(d)).Elem().FieldByIndex(field.Index); value.Kind() {
			case reflect.Bool:
				value.SetBool(true)
			case reflect.Float64:
				value.SetFloat(value.Float() + 1)
			default:
				value.SetZero()
			}
			if same := d.Digest() == everyField().Digest(); same != exempt[name] {
				t.Errorf("after changing %s, the digest is the same: %t", name, same)
			}
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	small := Must(Topology("line-2", circuit.R, circuit.CZ))
	small.Noise = everyField().Noise
	text, _ := Marshal(small)
	f.Add(text)
	f.Fuzz(func(t *testing.T, text []byte) {
		if d, err := Unmarshal(text); err == nil {
			checkSurvivesSaving(t, d)
		}
	})
}

func checkSurvivesSaving(t *testing.T, d *backends.Device) {
	t.Helper()
	text, err := Marshal(d)
	if err != nil {
		t.Fatal(err)
	}
	if back, err := Unmarshal(text); err != nil || back.Digest() != d.Digest() || d.Edge(0, 0) != nil {
		t.Errorf("the device changed: %v", err)
	}
}
