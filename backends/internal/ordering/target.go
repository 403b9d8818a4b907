// Package ordering buys shots from any provider, exactly once. It works out what the journal lacks, packs that
// into jobs, writes each intent before sending it, and checks each reply before storing it. It may import
// backends and its internal packages, circuit, schemas, internal/ledger and internal/schedule, but no provider.
package ordering

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	"github.com/qplumb/qplumb/backends/internal/journal"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/internal/ledger"
	"github.com/qplumb/qplumb/internal/spelling"
)

// Target is a real device as seen from one workspace. It is not safe for concurrent use.
type Target struct {
	Journal *journal.Journal
	// Logf prints a line of progress.
	Logf func(format string, args ...any)

	provider backends.Provider
	getenv   func(string) string
	service  backends.Service
	pace     pace.Pace
	pin      *journal.Pin
	machine  *backends.Machine
	offer    *offer
	// position is the best place in the queue that Look has seen since it was reset, or 0.
	position int
}

var deviceName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.:+()/ -]*$`)

// Lookup returns a registered provider.
func Lookup(name string) (backends.Provider, error) {
	if provider := backends.ProviderNamed(name); provider != nil {
		return provider, nil
	}
	names := backends.ProviderNames()
	return nil, fmt.Errorf("there is no provider %q%s: use one of %s", name, spelling.Hint(name, names), strings.Join(names, ", "))
}

// Open returns a device of a provider, as an experiment's ledger sees it. It reads nothing and contacts nobody.
func Open(l *ledger.Ledger, providerName, device string, getenv func(string) string) (*Target, error) {
	provider, err := Lookup(providerName)
	if err != nil {
		return nil, err
	}
	if device = usualName(provider, device); len(device) > 64 || !deviceName.MatchString(device) {
		return nil, fmt.Errorf("%q cannot be the name of a device; `qplumb device list %s` shows the names", device, providerName)
	}
	return &Target{Journal: journal.Of(l, providerName, device), Logf: func(string, ...any) {}, provider: provider, getenv: getenv}, nil
}

// renamer is a Provider with several names for one device. They must share a journal, or each would buy the same shots.
type renamer interface{ UsualName(device string) string }

func usualName(provider backends.Provider, device string) string {
	if r, can := provider.(renamer); can {
		return r.UsualName(device)
	}
	return device
}

// String names the device and its provider.
func (t *Target) String() string { return t.Journal.Device + " (" + t.Journal.Provider + ")" }

func (t *Target) connect() (err error) {
	if t.service != nil {
		return nil
	}
	if t.pace, err = pace.Read(t.getenv); err != nil {
		return err
	}
	service, err := t.provider.Connect(t.getenv)
	if err == nil {
		t.service = service
	}
	return err
}

func (t *Target) lock(ctx context.Context) (func(), error) {
	return t.Journal.Lock(ctx, func() { t.Logf("waiting for another process that is submitting to %s", t) })
}

// Fetch asks the provider for the current calibration, and stores nothing.
func (t *Target) Fetch(ctx context.Context) (*backends.Machine, []byte, error) {
	if err := t.connect(); err != nil {
		return nil, nil, err
	}
	document, err := t.service.Calibration(ctx, t.Journal.Device, "")
	if err != nil {
		return nil, nil, fmt.Errorf("fetching the calibration of %s: %w", t, err)
	}
	machine, err := t.describe(document)
	return machine, document, err
}

func (t *Target) describe(document []byte) (*backends.Machine, error) {
	machine, err := t.provider.Describe(t.Journal.Device, document)
	if err == nil {
		machine.Device.Name, machine.Device.Provider = t.Journal.Device, t.Journal.Provider
		err = cmp.Or(catalog.Check(machine.Device), checkPrice(machine.Price))
	}
	if err != nil {
		return nil, fmt.Errorf("the calibration of %s cannot be used: %w", t, err)
	}
	return machine, t.amendLimits(machine)
}

// amendLimits lets the environment correct limits, which vendors change without notice.
func (t *Target) amendLimits(m *backends.Machine) error {
	variable := "QPLUMB_" + strings.ToUpper(t.Journal.Provider) + "_LIMITS"
	l := &m.Limits
	fields := map[string]*int{"circuits": &l.Circuits, "shots": &l.Shots, "executions": &l.Executions, "bytes": &l.Bytes, "jobs_per_minute": &l.JobsPerMinute,
		"seconds": &l.Seconds, "operations": &l.Operations}
	for _, setting := range strings.FieldsFunc(t.getenv(variable), func(r rune) bool { return r == ',' || r == ' ' }) {
		name, text, _ := strings.Cut(setting, "=")
		device := t.Journal.Device
		if at := strings.LastIndexByte(name, ':'); at >= 0 {
			device, name = usualName(t.provider, name[:at]), name[at+1:]
		}
		value, err := strconv.Atoi(text)
		if fields[name] == nil || err != nil || value < 0 {
			return fmt.Errorf("%s holds %q: give circuits, shots, executions, bytes, seconds, operations or jobs_per_minute a whole number, as in circuits=100 or DEVICE:circuits=100", variable, setting)
		}
		if strings.EqualFold(device, t.Journal.Device) {
			*fields[name] = value
		}
	}
	return nil
}
