package metriq

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/textfile"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// object is a JSON object.
type object = map[string]any

// timeLayout has no zone, as in the published records; it is UTC, and sorts as text.
const timeLayout = "2006-01-02T15:04:05.000000"

// Split returns the records of a file, which holds an array of them or a single one.
func Split(text []byte) (records []json.RawMessage, err error) {
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		records = make([]json.RawMessage, 1)
		return records, textfile.UnmarshalJSON(text, &records[0])
	}
	if err = textfile.UnmarshalJSON(text, &records); err == nil && len(records) == 0 {
		err = errors.New("it holds no records")
	}
	return records, err
}

// Read returns the results of a record in any of the formats from 0.3 on. A failed job gives a status in place of a value.
func Read(raw json.RawMessage) (rows []*schemas.Metric, err error) {
	var record object
	if json.Unmarshal(raw, &record) != nil {
		return nil, errors.New("it is not a JSON object")
	}
	params, results := child(record, "params"), child(record, "results")
	kind, labels, err := identify(record)
	if err != nil {
		return nil, err
	}
	width := whole(params[cmp.Or(formats[kind].width, numQubits)])
	if least := whole(params["min_qubits"]); width == 0 && least == whole(params["max_qubits"]) {
		width = least
	}
	add := func(width int, key, departure string) {
		row := result(kind, record, key)
		row.Labels = labels
		if width > 0 {
			row.Labels = row.Labels.With(label.Width, width)
		}
		if layers := layersOf(kind, params); layers > 0 {
			row.Labels = row.Labels.With(label.Layers, layers)
		}
		if departure != "" {
			row.Scoring = row.Scoring.With(DepartureField, departure)
		}
		rows = append(rows, row)
	}
	if kind != EPLG {
		add(width, formats[kind].result, departureOf(kind, params))
		return rows, nil
	}
	for _, c := range Components(EPLG) {
		key, departure := eplgKey(c.Width), ""
		if width > 0 && c.Width > width {
			departure = fmt.Sprintf("its chain had only %d qubits", width)
		}
		if value, _ := lookUp(results, key); !math.IsNaN(value) || departure == "" || len(rows) == 0 {
			add(c.Width, key, departure)
		}
	}
	return rows, nil
}

func eplgKey(width int) string { return fmt.Sprint("eplg_", width) }

func identify(record object) (kind string, labels schemas.Fields, err error) {
	platform := child(record, "platform")
	job := cmp.Or(text(record["job_type"]), text(child(record, "params")["benchmark_name"]))
	provider := strings.ToLower(cmp.Or(text(platform["provider"]), text(record["provider"])))
	device := strings.ToLower(cmp.Or(text(platform["device"]), text(record["device"])))
	if job == "" || device == "" {
		return "", nil, errors.New("it needs a job_type and a platform.device, as Metriq's records have")
	}
	if provider == "braket" {
		provider = "aws"
	}
	if path := strings.Split(device, "/"); strings.HasPrefix(device, "arn:") && len(path) > 2 {
		device = strings.Join(path[len(path)-2:], "_")
	}
	stamp := strings.Replace(text(record["timestamp"]), " ", "T", 1)
	when, err := time.Parse(time.RFC3339, stamp)
	if err != nil {
		if when, err = time.Parse(time.RFC3339, stamp+"Z"); err != nil {
			return "", nil, fmt.Errorf("its timestamp %.40q is not like 2026-01-31T12:00:00", stamp)
		}
	}
	kind = strings.ReplaceAll(strings.ToLower(job), " ", "_")
	for known, f := range formats {
		if strings.EqualFold(f.job, job) {
			kind = known
		}
	}
	return kind, labels.With(ProviderLabel, provider).With(DeviceLabel, device).With(KindLabel, kind).With(TimeLabel, when.UTC().Format(timeLayout)), nil
}

func result(kind string, record object, key string) *schemas.Metric {
	results, params := child(record, "results"), child(record, "params")
	value, stderr := lookUp(results, key)
	if math.IsNaN(value) && kind != EPLG {
		value, stderr = lookUp(results, "score")
	}
	// QAOA may pass 1, since metriq-gym's best cut may fall short.
	isShare := formats[kind].job != "" && kind != BSEQ && kind != CLOPS && kind != QAOA
	switch outcome := text(record["outcome"]); {
	case outcome != "" && results == nil:
		return Published.Missing(nil, fmt.Sprintf("the record's outcome is %.40q", outcome))
	case math.IsNaN(value):
		return Published.Missing(nil, "the record has no number for "+cmp.Or(key, "score"))
	case formats[kind].job != "" && value < 0, isShare && value > 1+1e-9:
		return Published.Rated(nil, value, stderr, "the record's value is out of range")
	case kind == CLOPS && (params["mode"] != "twirled" || params["use_session"] != true):
		return Published.Rated(nil, value, stderr, "only twirled CLOPS in a session is scored")
	}
	return Published.Row(nil, value, stderr)
}

// lookUp finds a result as a number, a value with its uncertainty, or a list to average; NaN stands for none.
func lookUp(results object, key string) (value, stderr float64) {
	found, stderr := results[key], number(child(results, "uncertainties")[key])
	if found == nil {
		found = child(results, "values")[key]
	}
	switch found := found.(type) {
	case object:
		return number(found["value"]), number(found["uncertainty"])
	case []any:
		for _, item := range found {
			value += number(item)
		}
		return value / float64(len(found)), stderr
	}
	return number(found), stderr
}

func layersOf(kind string, params object) int {
	if list, _ := params["qaoa_layers"].([]any); len(list) == 1 {
		return whole(list[0])
	}
	if kind == Mirror {
		return whole(params["num_layers"])
	}
	return 0
}

// settings are those that change a benchmark's circuits or their meaning.
var settings = map[string]object{
	QAOA:   {"graph_type": "1D", "qaoa_layers": []int{QAOALayers}, DeltaBetaField: DeltaBeta, DeltaGammaField: DeltaGamma, "seed": QAOASeed},
	Mirror: {"two_qubit_gate_prob": 0.5},
	QFT:    {"method": 1, "use_midcircuit_measurement": false},
}

func departureOf(kind string, params object) string {
	want := object{"error_mitigation": []any{}}
	maps.Copy(want, settings[kind])
	var differing []string
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if got := fmt.Sprint(params[key]); params[key] != nil && got != fmt.Sprint(want[key]) {
			differing = append(differing, fmt.Sprintf("%s = %.40s", key, got))
		}
	}
	if differing == nil {
		return ""
	}
	return "it ran with " + strings.Join(differing, ", ")
}

func child(parent object, key string) object {
	found, _ := parent[key].(object)
	return found
}

func text(value any) string {
	found, _ := value.(string)
	return strings.TrimSpace(found)
}

func number(value any) float64 {
	if found, ok := value.(float64); ok {
		return found
	}
	if found, err := strconv.ParseFloat(text(value), 64); err == nil && !math.IsInf(found, 0) {
		return found
	}
	return math.NaN()
}

// whole is 0 for all but a whole number of a sensible size.
func whole(value any) int {
	if n := number(value); n == math.Trunc(n) && n > 0 && n < 1<<30 {
		return int(n)
	}
	return 0
}
