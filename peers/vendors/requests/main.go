// Requests runs every example at a small size against a provider's loopback server, and prints what was sent,
// for the vendor's own validator to judge. Each line is the JSON of an outcome.
//
//	requests EXAMPLES PROVIDER MACHINE...
//
// An example goes to the first machine that it can run on. A machine is a preset, a folder
// with IBM's documents, a file of Braket's capabilities, or a topology, which gets the gates and calibration of the first machine.
// Failing all, the example is generated on a small grid, and compiled for the last.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/qplumb/qplumb"
	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
	_ "github.com/qplumb/qplumb/cmd/qplumb/cli" // every stage and provider that the command has
	"github.com/qplumb/qplumb/internal/loopback"
)

type outcome struct {
	Example string `json:"example"`
	Machine string `json:"machine"`
	// Calibration is what the provider's client fetched, and Bodies are the submissions.
	Calibration json.RawMessage   `json:"calibration"`
	Bodies      []json.RawMessage `json:"bodies"`
	// Failures say why the machines before this one, or all of them, did not take the example.
	Failures []string `json:"failures"`
}

func main() {
	if len(os.Args) < 4 || os.Args[2] == "command" || !slices.Contains(loopback.Providers(), os.Args[2]) {
		log.Fatal("usage: requests EXAMPLES ibm|iqm|aqt|mqss|ionq|braket MACHINE...")
	}
	provider, names := os.Args[2], os.Args[3:]
	var machines []loopback.Options
	for _, name := range names {
		machines = append(machines, machine(name, machines))
	}
	files, _ := filepath.Glob(filepath.Join(os.Args[1], "*", "*.hcl"))
	for _, file := range files {
		if _, err := os.Stat(filepath.Join(filepath.Dir(file), "go.mod")); err == nil {
			continue // it needs a program of its own
		}
		if source, _ := os.ReadFile(file); bytes.Contains(source, []byte("\nscript \"")) {
			continue // it needs Python, and its circuits come from protocols that other examples send
		}
		o := outcome{Example: filepath.Base(file), Bodies: []json.RawMessage{}, Failures: []string{}}
		for attempt := range len(machines) + 1 {
			i, topology := attempt, ""
			if attempt == len(machines) {
				i, topology = attempt-1, "grid-4x4"
			}
			err := o.send(file, provider, machines[i], topology)
			if err == nil {
				o.Machine = names[i]
				break
			}
			o.Failures = append(o.Failures, names[i]+": "+err.Error())
		}
		if err := json.NewEncoder(os.Stdout).Encode(o); err != nil {
			log.Fatal(err)
		}
	}
}

func machine(name string, earlier []loopback.Options) loopback.Options {
	options := loopback.Options{Name: "loopback"}
	if configuration, _ := filepath.Glob(filepath.Join(name, "conf*.json")); configuration != nil {
		properties, _ := filepath.Glob(filepath.Join(name, "prop*.json"))
		options.Device = devices.Must(devices.Load(name))
		options.Configuration, _ = os.ReadFile(configuration[0])
		options.Properties, _ = os.ReadFile(properties[0])
	} else if name == "usual" {
		return options // the server's own
	} else if options.Braket = loopback.BraketFile(name); options.Braket.Capabilities != nil {
		options.Device = devices.Must(devices.Load(name))
	} else if options.Device, _ = devices.Preset(name); options.Device == nil {
		model := earlier[0].Device
		coupler := model.Edges[slices.IndexFunc(model.Edges, func(e backends.Edge) bool { return !e.Dead() })]
		d := devices.Must(devices.Topology(name, append(slices.Clone(model.Basis), coupler.Gate)...)).Clone()
		d.Tick, d.Grid, options.Device = model.Tick, model.Grid, d
		for q := range d.Qubits {
			d.Qubits[q] = model.Qubits[coupler.From]
		}
		for e := range d.Edges {
			d.Edges[e].Error, d.Edges[e].Time = coupler.Error, coupler.Time
		}
	}
	return options
}

func (o *outcome) send(file, provider string, options loopback.Options, topology string) error {
	source, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	example, err := retarget(source, provider, options.Name, topology)
	if err != nil || !example.sends {
		return err
	}
	options.Unsimulated = !example.whole
	server := loopback.Start(provider, options)
	defer server.Close()
	for name, value := range server.Env() {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	folder, err := os.MkdirTemp("", "requests")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	copied := filepath.Join(folder, filepath.Base(file))
	if err := errors.Join(os.CopyFS(folder, os.DirFS(filepath.Dir(file))), os.WriteFile(copied, example.source, 0o600)); err != nil {
		return err
	}
	if err := run(copied, options.Unsimulated); err != nil {
		return err
	}
	service, err := backends.ProviderNamed(provider).Connect(os.Getenv)
	if err != nil {
		return err
	}
	if o.Calibration, err = service.Calibration(context.Background(), server.Name, ""); err != nil {
		return err
	}
	if len(server.Jobs()) == 0 {
		return errors.New("nothing was sent")
	}
	for _, job := range server.Jobs() {
		o.Bodies = append(o.Bodies, job.Body)
	}
	return nil
}

func run(file string, detach bool) error {
	ctx := context.Background()
	experiment, err := qplumb.Open(ctx, file, qplumb.Options{Workspace: filepath.Dir(file), Confirm: func(context.Context, qplumb.Purchase) error { return nil }})
	if err != nil {
		return err
	}
	result, err := experiment.Run(ctx, qplumb.RunOptions{Detach: detach})
	if result != nil {
		for _, outcome := range result.Outcomes {
			if outcome.Status == qplumb.Failed {
				return fmt.Errorf("%s: %w", outcome.Address, outcome.Err)
			}
		}
	}
	return err
}
