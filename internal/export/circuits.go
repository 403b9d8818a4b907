package export

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/qplumb/qplumb/circuit/qasm"
	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/csvtext"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/internal/tabular"
	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/simulators"
)

// Circuits is one instance's circuits, with the way to write each.
type Circuits struct {
	tabular.Piece
	Write func(*schemas.Circuit) ([]byte, error)
}

// QASM writes OpenQASM of version 2 or 3.
func QASM(version int) func(*schemas.Circuit) ([]byte, error) {
	return func(row *schemas.Circuit) ([]byte, error) { return qasm.Write(row.Circuit, version) }
}

// Stim writes a circuit with its noise, which may be nil. That of a memory experiment has its detectors too.
func Stim(noise *simulators.Noise) func(*schemas.Circuit) ([]byte, error) {
	return func(row *schemas.Circuit) ([]byte, error) {
		if memory, err := codes.Of(row.Head); err == nil {
			return memory.Stim(row.Circuit, noise)
		}
		var text bytes.Buffer
		err := simulators.WriteStim(&text, row.Circuit, noise)
		return text.Bytes(), err
	}
}

// Files writes one file for each circuit, named after its labels, and index.csv with each file's id. It returns their number.
func Files(ctx context.Context, folder, extension string, instances []Circuits) (int, error) {
	taken, index := map[string]bool{}, [][]string{{"file", "id"}}
	for _, instance := range instances {
		if err := (tabular.Source{instance.Piece}).Each(ctx, func(row schemas.Row) error {
			c := row.(*schemas.Circuit)
			if c.Circuit.Qubits == 0 && schemas.StatusOf(c) != schemas.StatusOK {
				return nil // it stands for a file that could not be loaded
			}
			text, err := instance.Write(c)
			if err != nil {
				return fmt.Errorf("the circuit with %s: %w", c.Labels, err)
			}
			name := uniqueName(c.Labels, taken) + extension
			index = append(index, []string{name, c.ID})
			return atomicfile.Replace(filepath.Join(folder, name), func(file *os.File) error {
				_, err := file.Write(text)
				return err
			})
		}); err != nil {
			return 0, err
		}
	}
	return len(index) - 1, atomicfile.Stream(filepath.Join(folder, "index.csv"), func(w io.Writer) error {
		out := csvtext.NewWriter(w)
		for _, record := range index {
			if err := out.Write(record); err != nil {
				return err
			}
		}
		return out.Flush()
	})
}

func uniqueName(labels schemas.Fields, taken map[string]bool) string {
	const longestLabel = 40
	var parts []string
	if name, ok := schemas.Lookup[string](labels, label.Name); ok {
		parts = append(parts, name)
	}
	for _, field := range labels.Without(label.Name) {
		if text := (schemas.Fields{field}).String(); len(text) <= longestLabel {
			parts = append(parts, text)
		}
	}
	base := textfile.SafeName(strings.Join(parts, "_"))
	name := base
	// Some file systems ignore case.
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s_%d", base, n)
	}
	taken[strings.ToLower(name)] = true
	return name
}
