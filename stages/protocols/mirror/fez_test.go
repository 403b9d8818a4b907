package mirror

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/qplumb/qplumb/backends/devices"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readFez(t *testing.T, name string, into any) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile(shareddata.Path(t, "data/mqa-fez/"+name))), into); err != nil {
		t.Fatal(err)
	}
}

// withoutRotations drops the sx that follows each control's cz before the second barrier.
func withoutRotations(c *circuit.Circuit) *circuit.Circuit {
	barriers, control := 0, map[uint16]bool{}
	return c.WithOps(slices.DeleteFunc(slices.Clone(c.Ops), func(op circuit.Op) bool {
		barriers += int(indicator(op.Gate == circuit.Barrier))
		control[op.A] = control[op.A] || op.Gate == circuit.CZ
		return barriers == 1 && op.Gate == circuit.SX && control[op.A]
	}))
}

func TestTheCircuitsRunOnFezGiveTheirTargetsAndParities(t *testing.T) {
	var expected []struct {
		Target string
		Edges  map[string]int
	}
	var pairs [][]couple
	readFez(t, "expected.json", &expected)
	readFez(t, "d4do2j9eg65s738lmf70_pairs.json", &pairs)
	heron := newChip(must(devices.Topology("heron-156")), nil, false)
	if testing.Short() {
		expected = expected[:2]
	}
	for i, want := range expected {
		file := must(os.Open(shareddata.Path(t, fmt.Sprintf("data/mqa-fez/circuits/circuit_%d.json.gz", i))))
		c := must(qasm.Parse("fez", must(io.ReadAll(must(gzip.NewReader(file))))))
		if err := file.Close(); err != nil {
			t.Fatal(err)
		}
		run := func(c *circuit.Circuit) schemas.Histogram {
			return must(simulators.Sample(context.Background(), c, 1000, simulators.Options{Method: simulators.Stabilizer})).Histogram
		}
		if h := run(withoutRotations(c)); len(h.Counts) != 1 || schemas.FormatBits(h.Outcome(0), 156) != want.Target {
			t.Errorf("circuit %d: without rotations it does not give its target", i)
		}
		h, a := run(c), answers{pairs: pairs[i], couplers: heron.couplers, qubits: heron.qubits}
		if right := distances(&h, must(schemas.ParseBits(want.Target)), a.pairs)[0]; right != 1000 {
			t.Errorf("circuit %d: %d of 1000 shots have the right singles and parities", i, right)
		}
		for _, class := range a.classes() {
			want.Edges[class.String()]--
		}
		if want.Edges["paired"] != 0 || want.Edges["spectator"] != 0 || want.Edges["isolated"] != 0 {
			t.Errorf("circuit %d: the classes are short of %v", i, want.Edges)
		}
		near(t, "the pairs' information", classMeans(mutualInformation(&h, a.couplers), a.classes()).Float("paired"), 1, 0.003)
	}
}
