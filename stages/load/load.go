// Package load brings the user's own circuits, counts and estimates into an experiment. It may import the layers
// below stages, and neither another stage nor the engine.
package load

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

var labelsKept = []pipeline.Correction{{Version: 2, Summary: "Rows are no longer pooled when only a first column without a header, " +
	"the spelling of a label (01 and 1, 1.1 and 1.10) or their file's folder tells them apart."}}

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "load", Selector: "table", Help: "Reads your own files into a table."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "circuits", Version: 2, Writes: schemas.CircuitsTable,
		Labels: []string{label.Any},
		Corrections: []pipeline.Correction{{Version: 2, Summary: "A delay without a unit that is not a whole number of ticks is refused until delay_unit is set, " +
			"and a file that is edited during a run is not cached under its earlier content."},
			{Version: 2, Summary: "A delay on several qubits starts when all of them are free, " +
				"and spare bits and borrowed qubits no longer count in a circuit's heavy set or in the width of its quantum volume."}},
		New:  func() pipeline.Stage { return new(circuits) },
		Help: "OpenQASM 2 or 3 files, one circuit each, named after its file. A circuit without measurements has every qubit measured."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "counts", Version: 2, Writes: schemas.CountsTable,
		New:         func() pipeline.Stage { return new(counts) },
		Labels:      []string{label.Any},
		Corrections: labelsKept,
		Help:        "Histograms that were measured elsewhere, as JSON, JSON Lines, CSV or .xlsx, or as Qiskit, Braket, Cirq or pytket save them."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "estimates", Version: 2, Writes: schemas.EstimatesTable,
		New:         func() pipeline.Stage { return new(estimates) },
		Labels:      []string{label.Any},
		Corrections: append(slices.Clone(labelsKept), pipeline.Correction{Version: 2, Summary: "A measured row whose status is not ok, such as failed, no longer counts in a fit or an extrapolation."}),
		Help:        "CSV or .xlsx with the columns value (and stderr), or successes and shots. Other columns are labels."})
}

// unpackedName is a file's name without its folder, or a final .gz.
func unpackedName(file pipeline.File) string {
	base := filepath.Base(file.Path)
	if extension := filepath.Ext(base); strings.EqualFold(extension, ".gz") {
		return strings.TrimSuffix(base, extension)
	}
	return base
}

// stem is a file's name without its folder and extension. Accents are composed, since systems differ in that.
func stem(file pipeline.File) string {
	base := unpackedName(file)
	return norm.NFC.String(strings.TrimSuffix(base, filepath.Ext(base)))
}

// fileNames gives each file its stem. Files that share one also get as many of their folders
// as tell them apart, and their extension if those do not.
func fileNames(files []pipeline.File) map[string]string {
	alike, names := map[string][]pipeline.File{}, map[string]string{}
	for _, file := range files {
		alike[stem(file)] = append(alike[stem(file)], file)
	}
	for name, group := range alike {
		for depth, deepest := 0, 0; ; depth++ {
			taken := map[string]bool{}
			for _, file := range group {
				parts := strings.Split(path.Clean(filepath.ToSlash(file.Name)), "/")
				deepest = max(deepest, len(parts))
				folders := parts[max(0, len(parts)-1-depth) : len(parts)-1]
				if names[file.Path] = path.Join(path.Join(folders...), name); depth >= deepest {
					names[file.Path] = path.Join(parts...)
				}
				taken[names[file.Path]] = true
			}
			if len(taken) == len(group) || depth >= deepest {
				break
			}
		}
	}
	return names
}
