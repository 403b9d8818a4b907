package execute

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

// From this width on, noisy trajectories are worth a warning.
const costlyQubits = 15

// Up to this width, simulation is always too quick to be worth a preview.
const narrowQubits = 12

// Prepare reports what can be seen without the circuits.
func (s *simulation) Prepare(p *pipeline.Preparation) {
	s.CheckStop(p)
	if !s.IdleNoise {
		p.Traits[traits.NoIdleNoise] = true
	}
	if !s.ideal {
		s.CheckDevice(p)
	}
	// Only in these protocols is it certain that all the qubits interact, and not as Cliffords.
	if protocol := p.Traits[traits.Protocol]; !p.Failed() && (protocol == "quantum_volume" || protocol == "peaked") {
		width, _ := p.Traits[traits.Width].(int)
		s.checkWidth(p, width)
	} else if !p.Failed() && protocol == "ghz" && p.Traits[traits.NonClifford] == true {
		s.checkGHZ(p)
	}
}

// checkGHZ warns of wide GHZ states that are measured at angles which no Clifford gate has.
func (s *simulation) checkGHZ(p *pipeline.Preparation) {
	// Up to this width, a noisy matrix product state of a GHZ circuit is quick.
	const quickProduct = 30
	width, _ := p.Traits[traits.Width].(int)
	if s.ideal || width < costlyQubits || s.Trajectories > 0 || !hasRandomNoise(s.Device) || s.method() == simulators.MPS && width <= quickProduct {
		return
	}
	advice := ""
	if width <= quickProduct {
		advice = ` Here, method = "mps" is much quicker than a state vector.`
	}
	p.Warnf("shots", "Costly simulation",
		`The GHZ methods "parity" and "coherences" are not Clifford circuits, so a noisy twin runs them shot by shot, which is slow at %d qubits: a whole chip can take hours. The method "stabilizers" takes seconds, and hardware runs all three alike.%s`, width, advice)
}

func (s *simulation) checkWidth(p *pipeline.Preparation, width int) {
	trajectories := !s.ideal && s.method() != simulators.Density && hasRandomNoise(s.Device)
	bytes := simulators.StateBytes(width, s.precision())
	switch {
	case s.method() == simulators.MPS:
		return
	case s.method() == simulators.Stabilizer:
		p.Errorf("method", "Not Clifford circuits", `The stabilizer simulator cannot run circuits of arbitrary two-qubit gates. Use method = "auto".`)
		return
	case s.method() == simulators.Density:
		bytes = math.Ldexp(16, 2*width)
	case trajectories:
		bytes *= 2
	}
	if memory := float64(p.Env.Memory); memory > 0 && bytes > memory {
		p.Errorf("method", "State too large for memory",
			`Simulating %d qubits this way takes %.4g GiB, and the memory budget is %.4g GiB. Use fewer qubits or raise --memory; method = "auto" with precision = "single" needs less, and so does method = "mps" for shallow circuits.`,
			width, bytes/(1<<30), memory/(1<<30))
	} else if trajectories && width >= costlyQubits && s.Trajectories == 0 {
		p.Warnf("shots", "Costly simulation",
			"Noisy circuits of %d qubits run by trajectories, one state-vector run for each shot: roughly %s for every 1,000 shots of 100 two-qubit blocks, on one core. Fewer shots cost less, and so does setting trajectories, which is an approximation.",
			width, roughly(math.Ldexp(1e-4, width)))
	}
}

// hasRandomNoise says whether shots on the device can have different states.
func hasRandomNoise(d *backends.Device) bool {
	return slices.ContainsFunc(d.Qubits, func(q backends.Qubit) bool { return q.T1+q.T2+q.GateError > 0 }) ||
		slices.ContainsFunc(d.Edges, func(e backends.Edge) bool { return e.Error > 0 }) ||
		slices.ContainsFunc(d.Noise, func(n backends.Noise) bool {
			return n.Kind != backends.ZZ && n.Kind != backends.Overrotation && n.Kind != backends.StrayTurn
		})
}

// Preview tells what trajectories would cost, and whether the shots are within the budget for hardware.
func (s *simulation) Preview(ctx context.Context, env *pipeline.Env) ([]string, error) {
	width, known := s.Input[0].Traits[traits.Width].(int)
	wide := !known || width > narrowQubits
	if s.ideal || !wide && s.MaxShots == 0 {
		return nil, nil
	}
	w, err := s.takeWorker(env, nil)
	if err != nil {
		return nil, err
	}
	shots, seconds := 0, 0.0
	err = pipeline.Each(ctx, s.Runnable(s.limits), func(row *schemas.Circuit) error {
		requests, err := s.Requests(row)
		if err != nil {
			return err
		}
		shots += requests[0].Shots * s.Repeats
		// A circuit that cannot run costs nothing; the run says why.
		if plan, _ := w.plan(&requests[0]); plan != nil {
			seconds += plan.Seconds() * float64(s.Repeats)
		}
		return nil
	})
	var lines []string
	if seconds > 10 {
		lines = append(lines, fmt.Sprintf("trajectories take roughly %s on one core, if no circuit is skipped", roughly(seconds)))
	}
	if s.MaxShots > 0 && shots > s.MaxShots {
		lines = append(lines, fmt.Sprintf("%d shots are more than max_shots = %d: hardware would refuse them", shots, s.MaxShots))
	}
	return lines, err
}

func roughly(seconds float64) string {
	switch {
	case seconds < 120:
		return fmt.Sprintf("%.0f seconds", seconds)
	case seconds < 2*3600:
		return fmt.Sprintf("%.0f minutes", seconds/60)
	case seconds < 48*3600:
		return fmt.Sprintf("%.0f hours", seconds/3600)
	}
	return fmt.Sprintf("%.0f days", seconds/(24*3600))
}
