// Package transpile is the stage that compiles circuits for a device. It may import the layers below stages, and
// neither another stage nor the engine.
package transpile

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/compiler"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func init() {
	const help = "Compiles circuits for a device: chooses qubits, routes, and writes native gates with the fewest two-qubit gates."
	pipeline.RegisterKind(pipeline.Kind{Name: "transpile", Help: help})
	pipeline.Register(pipeline.Variant{Kind: "transpile", Help: help, Version: 2, Writes: schemas.CircuitsTable,
		New: func() pipeline.Stage { return new(stage) }, Corrections: []pipeline.Correction{{Version: 2,
			Summary: "achieved_scale no longer counts virtual rz, a folded circuit whose own gates cancel gets a status, and waits are kept: " +
				"on a qubit without gates, after a measurement, and as id at level 0."}}})
}

type stage struct {
	Input   pipeline.Inputs  `attr:"input,required" reads:"circuits" help:"The circuits to compile."`
	Device  *backends.Device `attr:"device,inherit" help:"The device to compile for."`
	Qubits  []int            `attr:"qubits" min:"0" help:"The qubits to use, or to choose among if there are more than a circuit needs. By default, the best of the device's working qubits."`
	Subsets any              `attr:"subsets" type:"\"all\" or a number" help:"Compiles each circuit for every connected subset of its width, or for the best few. The label qubits tells them apart."`
	Level   int              `attr:"optimization_level" default:"3" min:"0" max:"3" help:"0 translates gate by gate; 1 merges one-qubit gates; 2 rewrites two-qubit blocks and absorbs swaps; 3 also drops phases just before a pair is measured."`
}

// count returns the number of subsets asked for: compiler.All, or 0 if the attribute is not set or not valid.
func (s *stage) count() int {
	if s.Subsets == "all" {
		return compiler.All
	}
	// A number that came through a string variable is still a number.
	n, err := strconv.Atoi(fmt.Sprint(s.Subsets))
	if err != nil || n < 1 || n > compiler.MaxRegions {
		return 0
	}
	return n
}

// Prepare checks the device, the qubits and the width.
func (s *stage) Prepare(p *pipeline.Preparation) {
	delete(p.Traits, traits.Unplaced)
	if p.Traits[traits.ReadoutCalibrated] != nil {
		p.Errorf("input", "Transpiling after readout calibration",
			"The calibration is for the qubits as they are now. Move the block that adds it (readout_calibration, or one with readout = true) to just before execute.")
	}
	if s.Subsets != nil && s.count() == 0 {
		p.Errorf("subsets", "Invalid subsets", "Write \"all\", or a whole number from 1 to %d for the best few.", compiler.MaxRegions)
	}
	if s.Device == nil {
		p.Errorf("device", "Missing device", "The input names no device to compile for. Add `device = device.NAME`.")
		return
	}
	if s.checkQubits(p); p.Failed() {
		return
	}
	c, err := s.compiler()
	if err != nil {
		p.Errorf("device", "Unsupported basis", "Cannot compile for %v.", err)
		return
	}
	// Only a benchmark is sure to use all its qubits, and to need them connected.
	if width, known := s.Input[0].Traits[traits.Width].(int); known && s.Input[0].Traits[traits.Unplaced] == true && s.Input[0].Traits[traits.Protocol] != nil {
		attribute := "device"
		if s.Qubits != nil {
			attribute = "qubits"
		}
		if err := c.CheckWidth(width); err != nil {
			p.Errorf(attribute, "Circuits do not fit", "For the widest circuit, %v.", err)
		}
	}
	s.checkLoaded(p)
	if compiler.Level(s.Level) == compiler.DropFinalPhases || c.Basis().PaysForZ() {
		p.Traits[traits.DropsPhases] = cmp.Or(p.Traits[traits.DropsPhases], any("transpile"))
	}
	for _, row := range traits.SourceOf(s.Input).Circuits {
		widest, _ := p.Traits[traits.Declared].(int)
		p.Traits[traits.Declared] = max(widest, row.Circuit.Qubits)
	}
}

// checkLoaded reports the loaded circuits that use more qubits than there are.
func (s *stage) checkLoaded(p *pipeline.Preparation) {
	attribute, available, owner := "device", len(s.Device.Qubits), s.Device.Name
	if s.Qubits != nil {
		attribute, available, owner = "qubits", len(s.Qubits), "the list"
	}
	traits.CheckLoaded(p, s.Input, attribute, "Circuits do not fit", func(c *circuit.Circuit) error {
		if width := len(c.UsedQubits()); width > available && !c.Placed {
			return fmt.Errorf("the gates use %d qubits, and %s has only %d", width, owner, available)
		}
		return nil
	})
}

func (s *stage) checkQubits(p *pipeline.Preparation) {
	if s.Qubits != nil && len(s.Qubits) == 0 {
		p.Errorf("qubits", "No qubits", "List at least one qubit, or leave the attribute out to have them chosen.")
	}
	for i, q := range s.Qubits {
		switch {
		case q >= len(s.Device.Qubits):
			p.Errorf("qubits", "No such qubit", "There is no qubit %d: %s has qubits 0 to %d.", q, s.Device.Name, len(s.Device.Qubits)-1)
		case slices.Contains(s.Qubits[:i], q):
			p.Errorf("qubits", "Repeated qubit", "Qubit %d is listed twice.", q)
		}
	}
}

func (s *stage) compiler() (*compiler.Compiler, error) {
	return compiler.New(s.Device, s.Qubits, compiler.Level(s.Level))
}

// Shards compiles each part of the input.
func (s *stage) Shards(context.Context, *pipeline.Env) ([]pipeline.Shard, error) {
	c, err := s.compiler()
	if err != nil {
		return nil, err
	}
	return pipeline.MapCircuits(s.Input, "transpiled", func(ctx context.Context, row *schemas.Circuit, out pipeline.Output) error {
		return s.compile(ctx, c, row, out)
	}), nil
}
