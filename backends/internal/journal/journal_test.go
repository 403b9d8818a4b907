package journal

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/ledger"
)

func begin(t *testing.T, j *Journal, c *Circuit) *Job {
	t.Helper()
	job, err := j.Begin(Intent{Entries: []Entry{{Key: "key", Shots: 1}}}, map[string]*Circuit{"key": c})
	if err != nil {
		t.Fatal(err)
	}
	return job
}

func TestFieldsKeepTheirTypes(t *testing.T) {
	var fields Fields
	for i, value := range []any{1, 1.0, math.NaN(), "a\"b", true, []byte{0, 255}, []int{1, 2}, []float64{0.1, math.Inf(-1)}, []float64{}} {
		fields = append(fields, Fields{{Name: fmt.Sprint(i), Value: value}}...)
	}
	circuits, err := begin(t, Open(t.TempDir(), "p", "d"), &Circuit{Scoring: fields}).Circuits()
	if err != nil {
		t.Fatal(err)
	}
	for i, field := range circuits["key"].Scoring {
		if got, want := fmt.Sprintf("%T %[1]v", field.Value), fmt.Sprintf("%T %[1]v", fields[i].Value); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNamesStayInsideAndComeBack(t *testing.T) {
	workspace := t.TempDir()
	const name = "../emerald:mock 2"
	if folder := begin(t, Open(workspace, "iqm", name), &Circuit{}).Folder(); strings.ContainsAny(folder, ".: ") {
		t.Errorf("the folder is %s", folder)
	}
	if all, err := All(ledger.Alone(workspace)); err != nil || len(all) != 1 || all[0].Device != name {
		t.Errorf("%v, %v", all, err)
	}
}

func TestAJobAdoptedLateComesAfterItsReplacement(t *testing.T) {
	j := Open(t.TempDir(), "p", "d")
	first, second := begin(t, j, &Circuit{}), begin(t, j, &Circuit{})
	for _, err := range []error{first.Close(Abandoned, ""), second.Accept("b"), first.Accept("a")} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if jobs, err := j.Jobs(); err != nil || jobs[0].ID != "b" || jobs[1].State != Submitted {
		t.Errorf("%+v, %v", jobs, err)
	}
}

func TestCopiedAndNewerJobsAreErrors(t *testing.T) {
	workspace := t.TempDir()
	folder := filepath.Join(workspace, begin(t, Open(workspace, "p", "d"), &Circuit{}).Folder())
	if err := os.CopyFS(folder+" copy", os.DirFS(folder)); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(workspace, "p", "d").Jobs(); err == nil {
		t.Error("a copy of a job was counted")
	}
	if err := os.WriteFile(filepath.Join(folder, intentFile), []byte(`{"version":3}`), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(workspace, "p", "d").Jobs(); err == nil || !strings.Contains(err.Error(), "version 3") {
		t.Error(err)
	}
}
