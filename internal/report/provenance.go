package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/internal/report/summary"
)

// provenance is what a reader needs to repeat the run.
type provenance struct {
	Version string
	// Origin says in a few words whether the counts are simulated, measured or loaded.
	Origin string
	Tables []summary.Table
}

func provenanceOf(content Content) provenance {
	const maxRows = 3000
	e := content.Experiment
	variables := summary.Table{Title: "Variables", Rows: [][]string{{"variable", "value"}}}
	for _, name := range slices.Sorted(maps.Keys(e.Variables)) {
		variables.Rows = append(variables.Rows, []string{name, e.Variables[name]})
	}
	methods := summary.Table{Title: "Simulators, approximations and days on hardware", Rows: [][]string{{"stage", "method", "instances"}}}
	jobs := summary.Table{Title: "Hardware jobs", Rows: [][]string{{"stage", "job", "file", "digest"}}}
	digests := summary.Table{Title: "Digests", Rows: [][]string{{"block", "rows", "digest"}}}
	choices := summary.Table{Title: "Settings that results decided", Rows: [][]string{{"block", "setting", "value"}}}
	for _, outcome := range slices.Concat(content.Result.Resources, content.Result.Outcomes) {
		chosen := outcome.Instance.Chosen()
		for _, name := range slices.Sorted(maps.Keys(chosen)) {
			choices.Rows = append(choices.Rows, []string{outcome.Instance.Address, name, chosen[name]})
		}
	}
	for _, block := range e.Resources {
		for _, instance := range block.Instances {
			digests.Rows = append(digests.Rows, []string{instance.Address, "", instance.ResourceDigest()})
		}
	}
	uses, origins := map[[2]string]int{}, map[string]bool{}
	for _, outcome := range content.Result.Outcomes {
		if outcome.Record == nil {
			continue
		}
		digests.Rows = append(digests.Rows, []string{outcome.Instance.Address, strconv.Itoa(outcome.Record.Table.Rows()), outcome.Digest()})
		for _, method := range outcome.Record.Methods {
			uses[[2]string{outcome.Instance.Block.String(), method}]++
			origins[originOf(outcome.Instance.Block.Kind, outcome.Instance.Variant.Paid)] = true
		}
		for _, observation := range outcome.Record.Observations {
			jobs.Rows = append(jobs.Rows, []string{outcome.Instance.Address, observation.Job, observation.Path, fmt.Sprintf("%.12s", observation.Digest)})
		}
	}
	for _, use := range slices.SortedFunc(maps.Keys(uses), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		methods.Rows = append(methods.Rows, []string{use[0], use[1], strconv.Itoa(uses[use])})
	}
	p := provenance{Version: content.Version, Origin: strings.Join(slices.Sorted(maps.Keys(origins)), " and ")}
	for _, table := range []summary.Table{variables, choices, methods, jobs, digests} {
		if len(table.Rows) > maxRows {
			table.Rows, table.Omitted = table.Rows[:maxRows], len(table.Rows)-maxRows
		}
		if len(table.Rows) > 1 {
			p.Tables = append(p.Tables, table)
		}
	}
	return p
}

func originOf(kind string, paid bool) string {
	switch {
	case paid:
		return "measured on hardware"
	case kind == "load":
		return "loaded from files"
	}
	return "simulated"
}
