package tests

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/shareddata"
)

// stageDigests drops the addresses.
func (o outcome) stageDigests() (digests []string) {
	for _, stage := range o.Stages {
		digests = append(digests, stage.Digest)
	}
	return slices.Sorted(slices.Values(digests))
}

func TestModularGivesTheDigestsOfTheFlatExperiment(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	flags := []string{"--workspace", f.dir, "--lock", "x.lock", "--no-report", "--var", "circuits=2", "--var", "widths=[3, 4]"}
	flat := f.run(append(flags, shareddata.Path(t, "experiments/qv-zne.hcl"))...)
	modular := f.run(append(flags, shareddata.Path(t, "experiments/extended/modular.hcl"))...)
	if modular.ran() != nil || !slices.Equal(modular.stageDigests(), flat.stageDigests()) || !strings.Contains(modular.digests(), "module.zne.fold.scaled[width=4] ") {
		t.Errorf("modular:\n%sflat:\n%s", modular.digests(), flat.digests())
	}

	f.write("builtin.hcl", strings.NewReplacer("modules/zne.hcl", "builtin:zne", "../../data", shareddata.Path(t, "data")).Replace(
		read(t, shareddata.Path(t, "experiments/extended/modular.hcl"))))
	if ran := f.run(append(flags, "builtin.hcl")...).ran(); ran != nil {
		t.Errorf("builtin:zne ran %v", ran)
	}
}

func TestAdaptiveBenchmarksTheQubitsThatItMeasuredBest(t *testing.T) {
	systemTest(t)
	f := newFolder(t)
	flags := []string{shareddata.Path(t, "experiments/extended/adaptive.hcl"), "--workspace", f.dir, "--lock", "x.lock"}
	f.run(flags...)
	column := func(stage, metric string, length int) []string {
		var rows []struct {
			Metric, Chain, Qubits string
			Length                int `json:"chain_length"`
		}
		must(t, json.Unmarshal([]byte(f.qplumb(append([]string{"show", flags[0], stage, "--format", "json"}, flags[1:]...)...)), &rows))
		for _, row := range rows {
			if row.Metric == metric && row.Length == length {
				return slices.Sorted(strings.SplitSeq(cmp.Or(row.Chain, row.Qubits), ","))
			}
		}
		return nil
	}
	if best, used := column("fit.chain", "subchain_fidelity", 5), column("fit.volume", "heavy_output_probability", 0); len(best) != 5 || !slices.Equal(best, used) {
		t.Errorf("the best are %v, and it used %v", best, used)
	}
	if ran := f.run(flags...).ran(); ran != nil {
		t.Errorf("ran %v again", ran)
	}
}

// moduleArguments holds what a built-in module needs beside its device, or to be quick.
var moduleArguments = map[string]string{
	"characterise":   "qubits = [0, 1]\nsamples = 2",
	"layer_fidelity": "width = 3\nsamples = 2",
	"mirror_rb":      "qubits = [0, 1, 2]\nsamples = 2\nlengths = [2, 4, 10]",
	"quantum_volume": "widths = [2, 3]\ncircuits = 2",
	"rb":             "qubits = [0, 1]\ninterleaved = true\nsamples = 2\nlengths = [1, 4, 16]",
}

func TestEveryBuiltInModuleIsDocumentedAndValid(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	for _, name := range builtin.Names() {
		text := read(t, "../internal/builtin", name+".hcl")
		if declared := strings.Count(text, "\nvariable ") + strings.Count(text, "\noutput "); !strings.HasPrefix(text, "# ") || strings.Count(text, " description ") < declared {
			t.Errorf("%s needs an opening comment, and a description of each variable and output", name)
		}
		if !strings.Contains(text, `variable "device"`) {
			continue
		}
		f.write("e.hcl", "device \"chip\" { preset = \"falcon-27\" }\nmodule \"m\" {\nsource = \"builtin:"+name+"\"\ndevice = device.chip\n"+moduleArguments[name]+"\n}")
		if moduleArguments[name] != "" {
			f.run("e.hcl", "--no-report")
		} else {
			f.qplumb("validate", "e.hcl")
		}
	}
	(&folder{t: t, dir: "../internal/builtin"}).qplumb("fmt", "--check")
}
