package memory

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/twin"
	"github.com/qplumb/qplumb/internal/qec/codes"
	"github.com/qplumb/qplumb/internal/qec/decoder"
	"github.com/qplumb/qplumb/internal/qec/stim"
	"github.com/qplumb/qplumb/internal/traits"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/simulators"
)

// source is all that the fit knows of the circuit behind some shots.
type source struct {
	reader *decoder.Reader
	graph  *decoder.Graph
	// By detector: its round, the fraction that the model predicts, and the qubit of its check if that is known.
	rounds    []int
	predicted []float64
	qubits    []int
	// doubt says why the model's weights mean nothing, if so.
	doubt string
}

// sources remembers the latest, since the blocks of one circuit are many and follow each other.
type sources struct {
	mutex sync.Mutex
	known map[string]func() (*source, error)
}

func (s *sources) get(key string, derive func() (*source, error)) (*source, error) {
	const most = 32
	s.mutex.Lock()
	if s.known[key] == nil {
		if s.known == nil || len(s.known) == most {
			s.known = map[string]func() (*source, error){}
		}
		s.known[key] = sync.OnceValues(derive)
	}
	get := s.known[key]
	s.mutex.Unlock()
	return get()
}

// sourceOf returns that of a row of an input.
func (f *model) sourceOf(ctx context.Context, input pipeline.Input, row *schemas.Counts) (s *source, err error) {
	if side, loaded := input.Side[circuitTable]; loaded {
		s, err = f.sources.get(side.Parts[0].Digest, func() (*source, error) { return recorded(ctx, side) })
	} else if m, notOurs := codes.Of(row.Head); notOurs != nil {
		return nil, notOurs
	} else {
		s, err = f.sources.get(fmt.Sprint(input.Gathered.Key(), *m), func() (*source, error) { return generated(ctx, m, f.deviceOf(input), twinOptions(input)) })
	}
	if err == nil && row.Histogram.Bits != s.reader.Bits {
		return nil, fmt.Errorf("its outcomes have %d bits, and its circuit measures %d", row.Histogram.Bits, s.reader.Bits)
	}
	return s, err
}

const deviceResource = "device"

func (f *model) deviceOf(input pipeline.Input) *backends.Device {
	if f.Device != nil {
		return f.Device
	}
	device, _ := input.Resources[deviceResource].(*backends.Device)
	return device
}

func twinOptions(input pipeline.Input) twin.Options {
	return twin.Options{NoIdleNoise: input.Traits[traits.NoIdleNoise] == true}
}

func recorded(ctx context.Context, side pipeline.Table) (*source, error) {
	records, err := pipeline.Collect[*schemas.Record](ctx, side)
	if err != nil {
		return nil, machineError{err}
	}
	return modelled(ctx, records[0].Scoring.Text(textField), "the Stim circuit has no noise")
}

// generated derives the model from the circuit as `export` writes it for Stim.
func generated(ctx context.Context, m *codes.Memory, device *backends.Device, options twin.Options) (*source, error) {
	c, doubt := m.Circuit(), "the counts have no device"
	var noise *simulators.Noise
	if device != nil {
		if native, err := inNativeGates(m, device); err == nil {
			c, noise, doubt = native, twin.Noise(device, options), device.Name+" has no noise"
		} else {
			doubt = "the code was not placed for " + device.Name
		}
	}
	text, err := m.Stim(c, noise)
	if err != nil {
		return nil, err
	}
	s, err := modelled(ctx, string(text), doubt)
	if err != nil {
		return nil, err
	}
	var places []codes.Detector
	s.reader, places = m.Reader()
	for d, place := range places {
		s.rounds[d], s.qubits = place.Round, append(s.qubits, m.Qubits[place.Site])
	}
	return s, nil
}

func modelled(ctx context.Context, text, ifNoiseless string) (*source, error) {
	c, err := stim.Parse(text)
	if err != nil {
		return nil, err
	}
	faults, err := c.Model(ctx)
	if err != nil {
		return nil, err
	}
	s := &source{reader: decoder.Direct(c.Detectors, c.Observables), rounds: c.Times, predicted: faults.Fractions()}
	if slices.Max(s.predicted) == 0 {
		s.doubt = ifNoiseless
	}
	s.graph, err = decoder.NewGraph(faults)
	return s, err
}

// machineError is no fault of a row, so it must not be cached as one's status.
type machineError struct{ error }

func (e machineError) Unwrap() error { return e.error }
