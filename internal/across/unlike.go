package across

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/schemas"
)

// Unlike names those of a metric's conditions in which the rows that have a value differ, and says so in a sentence.
func Unlike(conditions []string, rows []*schemas.Metric) (names []string, remark string) {
	const mostValues = 6
	var parts []string
	for _, name := range conditions {
		var values []string
		for _, row := range rows {
			if value := Condition(row, name); !math.IsNaN(row.Value) && !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		if len(values) > mostValues {
			values = append(values[:mostValues], "…")
		}
		if len(values) > 1 {
			names, parts = append(names, name), append(parts, fmt.Sprintf("%s (%s)", name, strings.Join(values, ", ")))
		}
	}
	if names == nil {
		return nil, ""
	}
	return names, fmt.Sprintf("The values of %s differ in %s, which moves them even on the same device: they are not like for like.",
		rows[0].Metric, strings.Join(parts, " and "))
}

// Condition words a row's value of one condition.
func Condition(row *schemas.Metric, name string) string {
	if value := row.Scoring.Get(name); value != nil {
		return fmt.Sprint(value)
	}
	return "unknown"
}
