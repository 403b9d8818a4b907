package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/internal/engine/settings"
	"github.com/qplumb/qplumb/internal/isa"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

func TestDigestsDoNotDependOnJobs(t *testing.T) {
	t.Parallel()
	one, eight := newFolder(t).run("small.hcl", "--var", "circuits=60", "--jobs", "1"), newFolder(t).run("small.hcl", "--var", "circuits=60", "--jobs", "8")
	if one.digests() != eight.digests() {
		t.Errorf("one job:\n%seight:\n%s", one.digests(), eight.digests())
	}
}

func TestRenamingEveryBlockRerunsNothing(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.run("small.hcl")
	renamer := strings.NewReplacer(`"model"`, `"m"`, ".model", ".m", "native", "n", "scaled", "s", "padded", "p", "counts", "c", "zero", "z", "chip", "d", `"volume"`, `"v"`)
	f.write("renamed.hcl", "# A comment.\n"+renamer.Replace(read(t, f.dir, "small.hcl")))
	if ran := f.run("renamed.hcl").ran(); ran != nil {
		t.Errorf("%v ran again", ran)
	}
}

// The optimised peaked circuits are made once and shared, as they are by `cache push`.
func TestKernelPathsAgreeOnEveryBenchmark(t *testing.T) {
	systemTest(t)
	first := newFolder(t)
	// The rest of the scorecard would double the time.
	source, _, _ := strings.Cut(read(t, "../examples/device-report/device-report.hcl"), "# Each qubit and coupler")
	first.write("device-report.hcl", source)
	experiment := []string{"device-report.hcl", "--var", "circuits=20", "--var", "samples=4", "--var", `devices=["garnet-20"]`}
	first.run(append(experiment, "--target", "generate.peaks")...)
	remote := t.TempDir()
	first.qplumb("cache", "push", remote)
	first.run(experiment...)
	rows := func(f *folder, stage string) (rows []map[string]any) {
		must(t, json.Unmarshal([]byte(f.qplumb(append(append([]string{"show"}, experiment...), stage, "--format", "json")...)), &rows))
		return rows
	}
	for path := isa.Portable; path < isa.Active(); path++ {
		other := newFolder(t)
		other.env = []string{fmt.Sprint("QPLUMB_KERNEL=", path)}
		other.write("device-report.hcl", source)
		other.qplumb("cache", "pull", remote)
		other.run(experiment...)
		for _, stage := range []string{"execute.model", "execute.mirrors", "execute.peaks", "execute.layers", "fit.volume", "fit.polarization", "fit.information", "fit.peaks", "fit.layers"} {
			want, got := rows(first, stage), rows(other, stage)
			for i := range want {
				a, _ := want[i]["value"].(float64)
				b, _ := got[i]["value"].(float64)
				if !reflect.DeepEqual(want[i]["counts"], got[i]["counts"]) || math.Abs(a-b) > 1e-9 {
					t.Fatalf("%v, %s, row %d: %v, want %v", path, stage, i, got[i], want[i])
				}
			}
		}
		first.env = other.env
		first.qplumb(append([]string{"verify"}, experiment...)...)
		first.env = nil
	}
}

// anyScope accepts any file or device, so that an attribute can be decoded alone.
type anyScope struct{}

func (anyScope) Evaluate(expr hcl.Expression) (cty.Value, hcl.Diagnostics) { return expr.Value(nil) }
func (anyScope) File(name string) (pipeline.File, string, error)           { return pipeline.File{}, name, nil }
func (anyScope) Unknown(hcl.Expression) error                              { return settings.ErrReported }
func (anyScope) Locate(name string) (string, error)                        { return name, nil }
func (anyScope) Inherited(string) (pipeline.Resource, error)               { return nil, nil }
func (anyScope) Resource(name cty.Value) (pipeline.Resource, error) {
	return &backends.Device{Name: settings.Text(name)}, nil
}

func (anyScope) Inputs(*settings.Attribute, hcl.Expression) (pipeline.Inputs, error) { return nil, nil }

func (anyScope) PerRow(_ *settings.Attribute, expr hclsyntax.Expression) (pipeline.PerRow, string, error) {
	value, _ := expr.Value(nil)
	return func(schemas.Fields) (int, error) { return 0, nil }, settings.Text(value), nil
}

// Decoded values are what a key is made of, so every attribute must have two settings that decode differently.
func TestEveryAttributeOfEveryStageEntersItsKey(t *testing.T) {
	for _, kind := range pipeline.Kinds() {
		for _, variant := range pipeline.Variants(kind.Name) {
			for _, attribute := range settings.SchemaOf(variant.New()).Attributes {
				values := []string{"true", "false", "0.25", "0.5", "2", "3", "200", "300", `"a"`, `"b"`, `"1us"`, `"2us"`, `"10deg"`, `"20deg"`, `"x"`, `"cz"`}
				for _, choice := range attribute.OneOf {
					values = append(values, `"`+choice+`"`)
				}
				keys := map[string]bool{}
				for _, value := range values {
					for _, shape := range []string{"%s", "[%s]", "[[%s]]", "{ name = %s }"} {
						file, _ := hclsyntax.ParseConfig(fmt.Appendf(nil, "stage { %s = "+shape+" }", attribute.Name, value), "", hcl.InitialPos)
						decoded := settings.Decode(file.Body.(*hclsyntax.Body).Blocks[0], variant.New(), anyScope{}, nil)
						if !strings.Contains(fmt.Sprint(decoded.Diagnostics.Errs()), "Invalid value") {
							keys[fmt.Sprint(decoded.Values)] = true
						}
					}
				}
				if len(keys) < 2 && !attribute.IsInputs() {
					t.Errorf("%s %s: %s gives the keys %v", kind.Name, variant.Name, attribute.Name, keys)
				}
			}
		}
	}
}
