package metriq

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/atomicfile"
	"github.com/qplumb/qplumb/internal/version"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// series is the version of the format that is written.
const series = "0.7"

// Fit is a finished fit with the counts that it read, all of one device.
type Fit struct {
	Metrics, Counts pipeline.Table
	// Gathered picks the rows of these counts among those of the fit.
	Gathered         schemas.Fields
	Provider, Device string
	Qubits           int
}

// Record is one result in Metriq's format.
type Record struct {
	fields                object
	provider, device, job string
	when                  time.Time
}

// Records returns a record for each trusted result that Metriq has a benchmark for. Simulated ones are dated now.
func (f Fit) Records(ctx context.Context, now time.Time) (records []Record, err error) {
	rows, err := pipeline.Collect[*schemas.Metric](ctx, f.Metrics)
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(rows, func(row *schemas.Metric) bool {
		return row.Status != schemas.StatusOK || !row.Labels.Includes(f.Gathered) || row.Labels.Float(label.ScaleFactor) > 1
	})
	var runs []*schemas.Counts
	err = pipeline.Each(ctx, f.Counts.Parts, func(run *schemas.Counts) error {
		if schemas.StatusOf(run) == schemas.StatusOK && run.Labels.Get(label.Prepared) == nil {
			runs = append(runs, &schemas.Counts{Head: schemas.Head{Labels: run.Labels.Merge(f.Gathered)}, Shots: run.Histogram.Total(), Simulator: run.Simulator, Time: run.Time})
		}
		return nil
	})
	for _, row := range rows {
		r, ok := ResultOf(row)
		if !ok || r.Kind == EPLG && r.Width != shortestChain {
			continue
		}
		shared := row.Labels.Without(chainLength)
		own := slices.DeleteFunc(slices.Clone(runs), func(run *schemas.Counts) bool { return !run.Labels.Includes(shared) })
		if len(own) == 0 {
			continue
		}
		beside := slices.DeleteFunc(slices.Clone(rows), func(other *schemas.Metric) bool { return !other.Labels.Includes(shared) })
		if params, results := describe(r, beside, own); results != nil {
			records = append(records, f.record(r.Kind, params, results, own, now))
		}
	}
	return records, err
}

// shortestChain is the first length in a record of EPLG, which lists the even ones.
const shortestChain = 4

// describe returns no results for settings that Metriq's schemas do not allow.
func describe(r Result, beside []*schemas.Metric, runs []*schemas.Counts) (params, results object) {
	shots := 0
	for _, run := range runs {
		shots += run.Shots
	}
	f, score := formats[r.Kind], withUncertainty(r.Value, r.Stderr)
	params, results = object{"benchmark_name": f.job}, object{f.result: score, "score": score}
	maps.Copy(params, settings[r.Kind])
	if f.width != "" {
		params[f.width] = r.Width
	}
	circuits := max(1, len(distinct(runs, label.Circuit))) // a circuit's runs are pooled, unless the format counts them
	switch raw, rawStderr := r.Scoring.Float(RawField), r.Scoring.Float(RawStderrField); r.Kind {
	case BSEQ:
		circuits, results[f.result], results["score"] = len(runs)/max(1, len(distinct(runs, label.Repeat))), int(r.Value), withUncertainty(r.Value, math.NaN())
		for _, row := range beside {
			if row.Metric == connectedFraction {
				results[row.Metric] = row.Value
			}
		}
	case EPLG:
		circuits, results = len(runs)/max(1, len(distinct(runs, label.Repeat))), chainResults(beside)
		params[f.width], params["lengths"], params["num_samples"] = r.Labels.Int(label.Width), distinct(runs, label.Length), len(distinct(runs, label.Sample))
	case Mirror:
		if r.Layers > 500 {
			return nil, nil
		}
		params["num_layers"], params["num_circuits"], params["two_qubit_gate_name"] = r.Layers, circuits, "CNOT"
		results["success_probability"], results["binary_success"] = withUncertainty(raw, rawStderr), r.Value >= 1/math.E
	case QAOA:
		beta, gamma, random := r.Scoring.Float(DeltaBetaField), r.Scoring.Float(DeltaGammaField), r.Scoring.Float(RandomField)
		if r.Layers < 3 || min(beta, gamma) < 0 || max(beta, gamma) > 2 {
			return nil, nil
		}
		circuits = len(runs)
		params["qaoa_layers"], params[DeltaBetaField], params[DeltaGammaField], params["trials"] = []int{r.Layers}, beta, gamma, circuits
		results[f.result], results["approx_ratio"], results["random_approx_ratio"] = []float64{r.Value}, []float64{raw}, random
		results["confidence_pass"] = []bool{raw-random > 3*rawStderr}
	case QFT:
		params["max_circuits"] = circuits
	case BernsteinVazirani, HiddenShift, PhaseEstimation:
		params["max_circuits"], params["min_qubits"], params["max_qubits"] = circuits, r.Width, r.Width
	}
	params["shots"] = max(1, shots/circuits)
	return params, results
}

func chainResults(rows []*schemas.Metric) object {
	results := object{}
	for _, c := range Components(EPLG) {
		results[eplgKey(c.Width)] = nil
	}
	var lengths []int
	var values []float64
	for _, row := range rows {
		if n := row.Labels.Int(chainLength); row.Metric == subchainEPLG && n >= shortestChain && n%2 == 0 {
			lengths, values = append(lengths, n), append(values, row.Value)
			if _, scored := results[eplgKey(n)]; scored {
				results[eplgKey(n)] = row.Value
			}
		}
	}
	results["chain_lengths"], results["chain_eplgs"] = lengths, values
	return results
}

func withUncertainty(value, stderr float64) object {
	if math.IsNaN(stderr) {
		return object{"value": value, "uncertainty": nil}
	}
	return object{"value": value, "uncertainty": stderr}
}

// distinct lists the values of a label in rising order.
func distinct(runs []*schemas.Counts, name string) (values []int) {
	for _, run := range runs {
		if value, ok := schemas.Lookup[int](run.Labels, name); ok {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (f Fit) record(kind string, params, results object, runs []*schemas.Counts, now time.Time) Record {
	r := Record{provider: cmp.Or(f.Provider, "unknown"), device: cmp.Or(f.Device, "unknown"), job: formats[kind].job, when: now.UTC()}
	metadata := object{}
	if f.Qubits > 0 {
		metadata[numQubits] = f.Qubits
	}
	// Loaded counts do not say where they are from, and neither does their record.
	if when, err := time.Parse(time.RFC3339, runs[0].Time); runs[0].Simulator != "" {
		r.provider, metadata["simulator"] = "local", true
	} else if err == nil {
		r.when, metadata["simulator"] = when.UTC(), false
	}
	r.fields = object{"app_version": series + "+qplumb." + strings.TrimPrefix(version.Short(), "v"), "timestamp": r.when.Format(timeLayout), "suite_id": nil,
		"job_type": r.job, "params": params, "results": results, "platform": object{"provider": r.provider, "device": r.device, "device_metadata": metadata}}
	return r
}

var unsafeInPath = regexp.MustCompile(`^\.+|[^a-z0-9._-]+`)

// Write puts the record into a file of its own, where metriq-data would have it under dir, and returns its path.
func (r Record) Write(dir string) (string, error) {
	safe := func(name string) string { return unsafeInPath.ReplaceAllString(strings.ToLower(name), "_") }
	compact, err := json.Marshal(r.fields)
	if err != nil {
		return "", err
	}
	digest := sha256.Sum256(compact)
	dir = filepath.Join(dir, "metriq-gym", "v"+series, safe(r.provider), safe(r.device))
	path := filepath.Join(dir, fmt.Sprintf("%s_%s_%x.json", r.when.Format("2006-01-02_15-04-05"), safe(r.job), digest[:4]))
	text, err := json.MarshalIndent([]object{r.fields}, "", "  ")
	if err = cmp.Or(err, os.MkdirAll(dir, 0o777)); err != nil {
		return "", err
	}
	return path, atomicfile.Write(path, append(text, '\n'))
}
