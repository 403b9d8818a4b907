package lockfile

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/internal/version"
)

// Describe returns the lock of an experiment that has not run: its variables, devices and settings.
func Describe(experiment *language.Experiment) *Lock {
	lock := &Lock{Version: Version, Program: version.Short(), Experiment: experiment.Name, File: FileOf(experiment.Path),
		Variables: experiment.Variables, Assigned: experiment.Assigned,
		Devices: map[string]*Entry{}, Stages: map[string]*Entry{}, Hardware: map[string]*Observation{}}
	for _, block := range experiment.Resources {
		for _, instance := range block.Instances {
			lock.Devices[instance.Address] = &Entry{Settings: instance.Settings, Inputs: inputsOf(instance)}
			if !instance.Late {
				lock.Devices[instance.Address].Digest = instance.ResourceDigest()
			}
		}
	}
	for _, instance := range experiment.Instances() {
		lock.Stages[instance.Address] = &Entry{Settings: instance.Settings, Inputs: inputsOf(instance)}
	}
	return lock
}

func inputsOf(instance *language.Instance) map[string]string {
	inputs := map[string]string{}
	for _, edge := range instance.Needs {
		inputs[edge.Attribute] = strings.TrimPrefix(inputs[edge.Attribute]+", "+edge.From.Address, ", ")
	}
	return inputs
}

// Build returns the lock after a run. From the previous one, which may be nil,
// it keeps all hardware entries, and the results that a partial run left valid.
func Build(ctx context.Context, experiment *language.Experiment, result *run.Result, previous *Lock) (*Lock, error) {
	lock := Describe(experiment)
	if previous == nil {
		previous = &Lock{}
	}
	maps.Copy(lock.Hardware, previous.Hardware)
	order := previous.nextOrder()
	for _, instance := range experiment.Instances() {
		entry, outcome := lock.Stages[instance.Address], result.Of(instance)
		if outcome == nil || outcome.Record == nil {
			if lock.stillHolds(previous, previous.Stages[instance.Address], entry, instance) {
				lock.Stages[instance.Address] = previous.Stages[instance.Address]
			}
			continue
		}
		if err := entry.SetResults(ctx, result.Store, experiment, instance, outcome.Record); err != nil {
			return nil, err
		}
		entry.Chosen = instance.Chosen()
		// Reading every shot again would slow a run that has nothing to do.
		if old := previous.Stages[instance.Address]; old != nil && old.Digest == entry.Digest {
			entry.Counts = old.Counts
		}
		if instance.Variant.Paid && entry.Counts == "" {
			var err error
			if entry.Counts, err = CountsChecksum(ctx, result.Store, outcome.Record); err != nil {
				return nil, err
			}
		}
		for _, observation := range outcome.Record.Observations {
			lock.observe(observation, order)
		}
	}
	lock.addLateDevices(experiment, result, previous)
	return lock, nil
}

// addLateDevices records what results have made of the devices that wait for them.
func (l *Lock) addLateDevices(experiment *language.Experiment, result *run.Result, previous *Lock) {
	for _, block := range experiment.Resources {
		for _, instance := range block.Instances {
			if old := previous.Devices[instance.Address]; instance.Late && l.stillHolds(previous, old, l.Devices[instance.Address], instance) {
				l.Devices[instance.Address].Digest, l.Devices[instance.Address].Chosen = old.Digest, old.Chosen
			}
		}
	}
	for _, outcome := range result.Resources {
		entry := l.Devices[outcome.Instance.Address]
		entry.Digest, entry.Chosen = outcome.Instance.ResourceDigest(), outcome.Instance.Chosen()
	}
}

func (l *Lock) stillHolds(previous *Lock, old, entry *Entry, instance *language.Instance) bool {
	return old != nil && maps.Equal(old.Settings, entry.Settings) && maps.Equal(old.Inputs, entry.Inputs) &&
		!slices.ContainsFunc(instance.Needs, func(edge language.Edge) bool {
			input := previous.Stages[edge.From.Address]
			return input == nil || input.Digest != l.Stages[edge.From.Address].Digest
		})
}

// HasResults says whether the lock has a table for each of the instances.
func (l *Lock) HasResults(instances []*language.Instance) bool {
	return !slices.ContainsFunc(instances, func(i *language.Instance) bool { return l.Stages[i.Address] == nil || l.Stages[i.Address].Digest == "" })
}
