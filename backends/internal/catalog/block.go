package catalog

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/noisekind"
	"github.com/qplumb/qplumb/pipeline"
)

func init() {
	pipeline.RegisterResource(pipeline.ResourceKind{Name: "device", New: func() pipeline.ResourceSpec { return new(block) },
		Help: "A machine: its couplings, native gates, timing and noise. It has exactly one source: preset, calibration, topology, provider and name, or based_on."})
}

// Remote supplies the device that `provider` and `name` ask for. It reports
// through p why it returns nil: with an error, or with a warning if the device
// is unknown until the run. The package that reaches hardware sets it from init.
var Remote func(ctx context.Context, p *pipeline.Preparation, provider, name string) *backends.Device

type block struct {
	Preset      *string          `attr:"preset" oneof:"falcon-27,heron-156,nighthawk-120,garnet-20,ion-20" help:"A built-in device, with native gates and synthetic noise that varies from qubit to qubit."`
	Calibration *string          `attr:"calibration,path" help:"A folder with IBM's conf_*.json and props_*.json, a file of Braket device capabilities, or a file saved by the command device pull."`
	Topology    any              `attr:"topology" type:"string or list of pairs" help:"A noiseless graph: line-N, ring-N, grid-RxC, complete-N, a preset's name, or a list of edges such as [[0, 1], [1, 2]]."`
	Basis       []circuit.Gate   `attr:"basis" help:"The native gates of a topology, such as [\"rz\", \"sx\", \"x\", \"cz\"]. Without it, every one- and two-qubit gate is native."`
	Provider    *string          `attr:"provider" help:"Who runs the real hardware. Its calibration is fetched once, and pinned until --refresh."`
	Name        *string          `attr:"name" help:"The provider's name for the hardware, such as ibm_fez."`
	BasedOn     *backends.Device `attr:"based_on" help:"Another device, to be amended."`
	Measured    pipeline.Inputs  `attr:"measured" reads:"metrics" help:"Fits that characterise the chip, such as those of builtin:characterise. Their trusted values replace the source's."`
	Without     []string         `attr:"without" oneof:"gate_error,relaxation,readout,overrotation,zz,detuning" help:"Kinds of noise to switch off, after all else. The other kinds stay as they are."`
	Durations   *durations       `block:"durations" help:"Replaces the lengths of operations on every qubit and edge. Reported gate errors stay as they are."`
	Noise       []noise          `block:"noise" help:"Noise of one kind. A later relaxation or readout replaces an earlier one on its qubits; other kinds add up."`
}

// Resolve builds the device from its source and amends it.
func (b *block) Resolve(ctx context.Context, p *pipeline.Preparation) pipeline.Resource {
	base := b.source(ctx, p)
	if base != nil && len(b.Measured) > 0 {
		base = b.measure(ctx, p, base)
	}
	amended := amendment{p: p}
	if base != nil {
		amended.start(base)
		amended.durations(b.Durations)
	}
	for i := range b.Noise {
		// Blocks are checked even without a device, so that all mistakes are reported at once.
		if n, at := &b.Noise[i], fmt.Sprintf("noise[%d]", i); n.check(p, at) && base != nil {
			amended.noise(n, at)
		}
	}
	if base == nil || p.Failed() {
		return nil
	}
	device := base
	if b.Durations != nil || len(b.Noise) > 0 {
		device = amended.device
	}
	for _, kind := range b.Without {
		device = noisekind.Without(device, kind)
	}
	if len(b.Measured) > 0 {
		device.Origins = base.Origins
	}
	if b.BasedOn == nil || len(b.Measured) > 0 || amended.ownsQubits || amended.ownsEdges {
		if text := relaxationWarning(device); text != "" {
			p.Warnf("", "Noisier than reported", "%s", text)
		}
	}
	return device
}

func (b *block) source(ctx context.Context, p *pipeline.Preparation) *backends.Device {
	var given []string
	for _, source := range []struct {
		name string
		set  bool
	}{{"preset", b.Preset != nil}, {"calibration", b.Calibration != nil}, {"topology", b.Topology != nil},
		{"provider", b.Provider != nil}, {"based_on", b.BasedOn != nil}} {
		if source.set {
			given = append(given, source.name)
		}
	}
	switch {
	case len(given) > 1:
		p.Errorf(given[1], "Several sources", "A device has exactly one source, but this one sets %s. Keep one of them.", strings.Join(given, " and "))
	case b.Name != nil && b.Provider == nil:
		p.Errorf("name", "Missing provider", "name picks real hardware, so it needs provider as well.")
	case len(given) == 0:
		p.Errorf("", "Missing source", "A device needs one of preset, calibration, topology, provider and name, or based_on.")
	case b.Provider != nil && b.Name == nil:
		p.Errorf("provider", "Missing name", "Set name to the provider's name for the hardware.")
	case len(b.Basis) > 0 && b.Topology == nil:
		p.Errorf("basis", "Basis without topology", "basis goes with topology only: a device made from %s has its own.", given[0])
	case b.BasedOn != nil:
		return b.BasedOn
	case b.Provider != nil && Remote == nil:
		p.Errorf("provider", "No providers", "This program was built without hardware providers.")
	case b.Provider != nil:
		return Remote(ctx, p, *b.Provider, *b.Name)
	default:
		return b.local(p, given[0])
	}
	return nil
}

func (b *block) local(p *pipeline.Preparation, source string) *backends.Device {
	var made built
	switch {
	case b.Preset != nil:
		made = remember("preset "+*b.Preset, func() (*backends.Device, error) { return Preset(*b.Preset) })
	case b.Calibration != nil:
		made = rememberCalibration(p.Env.Dir, *b.Calibration)
	default:
		if _, _, err := splitBasis(b.Basis); err != nil {
			p.Errorf("basis", "Unsupported basis", "%s", sentence(err))
			return nil
		}
		made = remember(fmt.Sprintf("topology %#v %v", b.Topology, b.Basis), b.topology)
	}
	p.Files = append(p.Files, made.files...)
	if made.err != nil {
		p.Errorf(source, "Invalid "+source, "%s", sentence(made.err))
	}
	if len(made.notes) > 0 {
		p.Warnf(source, "Imperfect calibration", "%s: %s", made.device.Name, strings.Join(made.notes, " "))
	}
	return made.device
}

func (b *block) topology() (*backends.Device, error) {
	if name, ok := b.Topology.(string); ok {
		return Topology(name, b.Basis...)
	}
	list, ok := b.Topology.([]any)
	if !ok {
		return nil, errors.New(`a topology is a name, such as "line-5", or a list of edges, such as [[0, 1], [1, 2]]`)
	}
	pairs := make([][2]int, len(list))
	for i, entry := range list {
		var first, second bool
		if pair, _ := entry.([]any); len(pair) == 2 {
			pairs[i][0], first = pair[0].(int)
			pairs[i][1], second = pair[1].(int)
		}
		if !first || !second {
			return nil, fmt.Errorf("edge %d of the list is %v, but must be a pair of qubits such as [0, 1]", i+1, entry)
		}
	}
	return FromEdges(pairs, b.Basis...)
}

// sentence turns an error into a diagnostic's detail. A leading file name keeps its case.
func sentence(err error) string {
	text := err.Error()
	for _, word := range []string{"a ", "the ", "there ", "edge "} {
		if strings.HasPrefix(text, word) {
			return strings.ToUpper(text[:1]) + text[1:] + "."
		}
	}
	return text + "."
}
