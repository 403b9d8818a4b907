package load

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
)

// isStranger says whether a label means nothing to any stage.
func isStranger(name string) bool {
	return !isKnownLabel(name) && name != "id" && name != "bits" && !label.IsAxis(name)
}

// warnOfStrayColumns points out labels that look more like data or remarks, since they keep rows from being pooled.
func warnOfStrayColumns(labels []schemas.Fields, warnf func(string, ...any)) {
	filled, fractional := map[string]int{}, map[string]bool{}
	for _, fields := range labels {
		for _, label := range fields {
			if isStranger(label.Name) {
				filled[label.Name]++
				_, fractional[label.Name] = label.Value.(float64)
			}
		}
	}
	stray := slices.DeleteFunc(slices.Sorted(maps.Keys(filled)), func(name string) bool { return !fractional[name] && filled[name] == len(labels) })
	if len(stray) > 0 {
		warnf("these columns were taken as labels, which tell rows apart: %s; if they hold data or remarks, use `columns` or `ignore`", strings.Join(stray, ", "))
	}
}

// warnOfUnread says what the files hold that is in no row.
func warnOfUnread(records []*record, warnf func(string, ...any)) {
	said := map[string]bool{}
	for i, r := range records {
		if i > 0 && r.source == records[i-1].source {
			continue
		}
		if len(r.source.unread) > 0 {
			r.source.warnf("these fields were not read: %s; make one a label with `columns`, or add it to ignore", strings.Join(r.source.unread, ", "))
		}
		for _, text := range r.source.warnings {
			if !said[text] {
				warnf("%s: %s", r.source.name, text)
			}
			said[text] = true
		}
	}
}

// warnOfCodePage shows the first label whose letters rest on a guess.
func warnOfCodePage(records []*record, warnf func(string, ...any)) {
	for _, r := range records {
		for _, c := range r.cells {
			if r.source.guessed && utf8.RuneCountInString(c.text) < len(c.text) {
				warnf("%s is not UTF-8, and was read as Windows-1252; if the label %s looks wrong, save it as UTF-8", stem(r.source.File), sheet.Quote(c.text))
				return
			}
		}
	}
}
