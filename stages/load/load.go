// Package load brings the user's own circuits, counts and estimates into an experiment. It may import the layers
// below stages, and neither another stage nor the engine.
package load

import (
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

func init() {
	pipeline.RegisterKind(pipeline.Kind{Name: "load", Selector: "table", Help: "Reads your own files into a table."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "circuits", Version: 1, Writes: schemas.CircuitsTable,
		New:  func() pipeline.Stage { return new(circuits) },
		Help: "OpenQASM 2 or 3 files, one circuit each, named after its file. A circuit without measurements has every qubit measured."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "counts", Version: 1, Writes: schemas.CountsTable,
		New:    func() pipeline.Stage { return new(counts) },
		Labels: []string{label.Any},
		Help:   "Histograms that were measured elsewhere, as JSON, JSON Lines or CSV."})
	pipeline.Register(pipeline.Variant{Kind: "load", Name: "estimates", Version: 1, Writes: schemas.EstimatesTable,
		New:    func() pipeline.Stage { return new(estimates) },
		Labels: []string{label.Any},
		Help:   "CSV with the columns value (and stderr), or successes and shots. Other columns are labels."})
}

// stem is a file's name without its folder and extension. Accents are composed, since systems differ in that.
func stem(file pipeline.File) string {
	base := filepath.Base(file.Path)
	return norm.NFC.String(strings.TrimSuffix(base, filepath.Ext(base)))
}
