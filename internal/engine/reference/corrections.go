package reference

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
)

// Corrections lists the fixes that the stages declare, as a Markdown table. Variants that share a fix share a row.
func Corrections() string {
	table := "| Stage | Version | What is different |\n|---|---|---|\n"
	for _, kind := range pipeline.Kinds() {
		var fixes []pipeline.Correction
		variants := map[pipeline.Correction][]string{}
		for _, variant := range pipeline.Variants(kind.Name) {
			for _, fix := range variant.Corrections {
				if !slices.Contains(fixes, fix) {
					fixes = append(fixes, fix)
				}
				if variant.Name != "" {
					variants[fix] = append(variants[fix], "`"+variant.Name+"`")
				}
			}
		}
		for _, fix := range fixes {
			stage := strings.TrimSuffix("`"+kind.Name+"`: "+strings.Join(variants[fix], ", "), ": ")
			table += fmt.Sprintf("| %s | %d | %s |\n", stage, fix.Version, strings.ReplaceAll(fix.Summary, "|", `\|`))
		}
	}
	return table
}
