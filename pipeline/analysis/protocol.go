package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// Announce tells later stages which protocol made the circuits and which model fits them. Call it from the protocol's Prepare.
func Announce(p *pipeline.Preparation, protocol, model string) {
	p.Traits[traits.Protocol], p.Traits[traits.Model] = protocol, model
}

// Expect reports an input that is known to come from none of the protocols, and says whether all is well.
func Expect(p *pipeline.Preparation, inputs pipeline.Inputs, protocols ...string) bool {
	for _, input := range inputs {
		protocol, known := input.Traits[traits.Protocol].(string)
		if !known || slices.Contains(protocols, protocol) {
			continue
		}
		advice := ""
		if model, ok := input.Traits[traits.Model].(string); ok {
			advice = fmt.Sprintf(" Its model is %q.", model)
		}
		p.Errorf("input", "Wrong protocol", "This model reads results of the protocol %s, but %s comes from %q.%s",
			strings.Join(protocols, " or "), input.Address, protocol, advice)
		return false
	}
	return true
}

// RegisterProtocol adds a variant of `generate`, which writes circuits.
func RegisterProtocol(protocol pipeline.Variant) {
	protocol.Kind, protocol.Writes = "generate", schemas.CircuitsTable
	pipeline.Register(protocol)
}

// RegisterModel adds a variant of `fit`, which writes metrics.
func RegisterModel(model pipeline.Variant) {
	model.Kind, model.Writes = "fit", schemas.MetricsTable
	pipeline.Register(model)
}
