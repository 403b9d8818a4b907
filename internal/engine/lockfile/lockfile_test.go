package lockfile

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/internal/ledger"
)

func lockWith(metrics map[string]Metric) *Lock {
	return &Lock{Version: Version, Stages: map[string]*Entry{"fit.f": {Digest: "d", Metrics: metrics}}}
}

func TestALockReadsBack(t *testing.T) {
	lock := lockWith(map[string]Metric{"m[name={\n  \"value\": 1\n }]": {new(0.1), new(1e-20), "odd \"one\"", "shots=100", "twirl"}, "none": {Status: "no fit"}})
	text, err := lock.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if parsed, err := Parse("x", text); err != nil || !reflect.DeepEqual(parsed, lock) {
		t.Errorf("%v:\n%s", err, text)
	}
	for _, bad := range []string{`{"version": 2}`, `{"version": 1, "stages": {"a": null}}`, `{"version": 1, "hardware": {"../a": {"digest": "` + store.Digest(nil) + `"}}}`} {
		if _, err := Parse("x", []byte(bad)); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestMissingAndChangedObservationsAreNamed(t *testing.T) {
	workspace := t.TempDir()
	lock := &Lock{Hardware: map[string]*Observation{"kept": {Digest: store.Digest(nil)}, "edited": {Digest: store.Digest([]byte("x"))}, "absent": {Digest: store.Digest(nil)}}}
	for _, name := range []string{"kept", "edited"} {
		if err := os.WriteFile(filepath.Join(workspace, name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if err := lock.MissingObservations(ledger.Alone(workspace)); err == nil || !strings.Contains(err.Error(), "\n  absent\n  edited (changed since it was locked)\nGet") {
		t.Error(err)
	}
}
