package language

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/spelling"
)

// Select finds the instances that an address names: all of a block's for
// "fit.volume", or those with the given values for "fit.volume[width=5]".
func (e *Experiment) Select(address string) ([]*Instance, error) {
	name, filter, filtered := strings.Cut(address, "[")
	if word, rest, found := strings.Cut(name, "."); found {
		if kind, ok := KindNamed(word); ok {
			name = kind.Name + "." + rest
		}
	}
	var names []string
	for _, block := range e.Stages {
		if names = append(names, block.String()); block.String() != name {
			continue
		}
		if !filtered {
			return block.Instances, nil
		}
		return block.matching(address, strings.TrimSuffix(filter, "]"))
	}
	return nil, fmt.Errorf("%s has no stage %s. %s", e.Path, name, spelling.Advice(name, names))
}

func (b *Block) matching(address, filter string) ([]*Instance, error) {
	var exact, partial []*Instance
	var addresses []string
	wanted := strings.Split(strings.NewReplacer(", ", ",", `"`, "").Replace(filter), ",")
	for _, instance := range b.Instances {
		addresses = append(addresses, instance.Address)
		own := strings.TrimSuffix(strings.TrimPrefix(instance.Address, b.String()+"["), "]")
		pairs := strings.Split(own, ",")
		if own == filter {
			exact = append(exact, instance)
		} else if !slices.ContainsFunc(wanted, func(pair string) bool { return !slices.Contains(pairs, pair) }) {
			partial = append(partial, instance)
		}
	}
	if exact != nil {
		return exact, nil
	}
	if partial == nil {
		return nil, fmt.Errorf("there is no instance %s. %s", address, spelling.Advice("", addresses))
	}
	return partial, nil
}

// Needed lists the targets and everything that they read, in the order of Instances.
func (e *Experiment) Needed(targets []*Instance) []*Instance {
	needed := map[*Instance]bool{}
	var visit func(*Instance)
	visit = func(instance *Instance) {
		if !needed[instance] {
			needed[instance] = true
			for _, edge := range instance.Edges {
				visit(edge.From)
			}
		}
	}
	for _, target := range targets {
		visit(target)
	}
	return slices.DeleteFunc(e.Instances(), func(instance *Instance) bool { return !needed[instance] })
}
