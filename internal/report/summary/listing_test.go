package summary

import (
	"reflect"
	"testing"

	"github.com/qplumb/qplumb/schemas"
)

func TestMetricsWithTheSameLabelsStandSideBySide(t *testing.T) {
	var entries []entry
	add := func(metric string, value float64, labels schemas.Fields) {
		entries = append(entries, entry{block: "fit.x", labels: labels, metric: schemas.NewMetric(metric, labels, value, 0.25)})
	}
	add("total", 9, nil)
	for _, width := range []int{2, 3, 4} {
		labels := schemas.Fields{{Name: "gate", Value: "cx"}, {Name: "idle", Value: false}, {Name: "width", Value: width}}
		add("once", float64(width), labels)
		add("twice", float64(2*width), labels)
	}
	dropUnsetFlags(entries)
	want := []Table{
		{Title: "fit.x", Rows: [][]string{{"total"}, {"9.00 ± 0.25"}}},
		{Title: "fit.x", Note: "gate=cx", Omitted: 1, Rows: [][]string{{"width", "once", "twice"}, {"2", "2.00 ± 0.25", "4.00 ± 0.25"}, {"3", "3.00 ± 0.25", "6.00 ± 0.25"}}},
	}
	if got := listings(entries, 3); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
