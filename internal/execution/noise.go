package execution

import (
	"errors"

	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/simulators"
)

// NoiseOf returns the noise under which a decoded execute stage simulates, or nil if there is none.
// For hardware it is that of the device's twin.
func NoiseOf(stage pipeline.Stage) (*simulators.Noise, error) {
	holder, ok := stage.(interface{ TwinNoise() *simulators.Noise })
	if !ok {
		return nil, errors.New("only an execute stage has noisy circuits")
	}
	if simulated, is := stage.(interface{ Ideal() bool }); is && simulated.Ideal() {
		return nil, nil
	}
	return holder.TwinNoise(), nil
}

// TwinNoise returns a new model of the device's noise, or nil if there is no device.
func (s *Settings) TwinNoise() *simulators.Noise {
	if s.Device == nil {
		return nil
	}
	return twin.Noise(s.Device, twin.Options{NoIdleNoise: !s.IdleNoise})
}
