package tests

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

func TestTheReleasedExtensionCompilesAndRuns(t *testing.T) {
	systemTest(t)
	f := &folder{t: t, dir: t.TempDir()}
	program := filepath.Join(f.dir, "extended")

	// Files named on the command line take their imports from the current module,
	// so they need no go.mod. As they lie outside it, internal/ is closed to them.
	build := []string{"build", "-o", program}
	for _, file := range txtar.Parse([]byte(read(t, released, "extension.txtar"))).Files {
		f.write(file.Name, string(file.Data))
		if strings.HasSuffix(file.Name, ".go") {
			build = append(build, filepath.Join(f.dir, file.Name))
		}
	}
	(&folder{t: t, dir: ".."}).exec("go", build...)

	if _, stderr, code := f.try(program, "run", "ghz.hcl"); code != 0 || strings.Contains(stderr, "could not be drawn") {
		t.Fatalf("exit code %d:\n%s", code, stderr)
	}
	var rows []struct {
		Width         float64
		Wait          float64 `json:"wait_us"`
		Value, Stderr float64
	}
	must(t, json.Unmarshal([]byte(f.exec(program, "show", "ghz.hcl", "fit.population", "--format", "json")), &rows))
	for _, row := range rows {
		// All zeros stay; all ones must all survive, or all decay.
		survival := math.Exp(-row.Wait / 50)
		if want := (1 + math.Pow(survival, row.Width) + math.Pow(1-survival, row.Width)) / 2; math.Abs(row.Value-want) > 4*row.Stderr {
			t.Errorf("%+v, want %v", row, want)
		}
	}
	if len(rows) != 8 {
		t.Errorf("%d rows", len(rows))
	}
}
