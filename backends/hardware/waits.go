package hardware

import (
	"github.com/qplumb/qplumb/internal/execution"
	"github.com/qplumb/qplumb/pipeline"
)

// checkWaits refuses a protocol that rests on its waits where the provider would leave them out.
func (s *stage) checkWaits(p *pipeline.Preparation) {
	protocol, timed := execution.TimedProtocol(p)
	if !timed || p.Failed() {
		return
	}
	target, err := s.target(p.Env)
	if err != nil {
		return // running says why
	}
	if drops, _ := target.DropsWaits(); drops {
		p.Errorf("backend", "Provider drops waits", "The protocol %q measures what happens during waits, and the provider %s does not run them. Its results would mean nothing, so nothing is sent.",
			protocol, s.Device.Provider)
	}
}
