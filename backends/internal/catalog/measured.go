package catalog

import (
	"context"
	"fmt"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/measured"
	"github.com/qplumb/qplumb/pipeline"
)

// Prepare reports, before any of its fits have run or been paid for, what is wrong with a device that waits for them.
func (b *block) Prepare(p *pipeline.Preparation) {
	if b.BasedOn == nil && (b.Preset == nil && b.Calibration == nil && b.Topology == nil) {
		return // the source is hardware, or waits for results itself
	}
	early := *b
	early.Measured = nil
	if base, _ := early.Resolve(context.Background(), p).(*backends.Device); base != nil {
		if err := measured.Check(base, b.Measured); err != nil {
			p.Errorf("measured", "Unusable fits", "%v.", err)
		}
	}
}

// measure returns the base with the fits' values, or nil.
func (b *block) measure(ctx context.Context, p *pipeline.Preparation, base *backends.Device) *backends.Device {
	twin, err := measured.Build(ctx, base, b.Measured)
	if err == nil {
		err = Check(twin)
	}
	if err != nil {
		p.Errorf("measured", "Unusable fits", "The twin cannot be built: %v.", err)
		return nil
	}
	var failed []string
	for _, o := range twin.Origins {
		if o.Note != "" {
			failed = append(failed, fmt.Sprintf("%s of %v (%s)", o.Quantity, o.Qubits, o.Note))
		}
	}
	if failed != nil {
		p.Warnf("measured", "Values inherited", "The twin keeps the calibration where a fit is not to be trusted, for %s.", some("value", failed))
	}
	return twin
}
