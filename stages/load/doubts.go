package load

import (
	"fmt"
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

// doubts gathers, row by row, what is worth a warning at the end.
type doubts struct {
	rows       int
	filled     map[string]int
	fractional map[string]bool
	// codePage shows the first label whose letters rest on a guess.
	codePage string
}

// note takes a record's labels, and says which of them its circuit has too.
func (d *doubts) note(r *record, labels schemas.Fields, isOwn func(name string) bool) {
	d.rows++
	for _, label := range labels {
		if isStranger(label.Name) && !isOwn(label.Name) && r.form != bitZeroRight {
			d.filled[label.Name]++
			_, d.fractional[label.Name] = label.Value.(float64)
		}
	}
	for _, c := range r.cells {
		if d.codePage == "" && r.source.guessed && utf8.RuneCountInString(c.text) < len(c.text) {
			d.codePage = fmt.Sprintf("%s is not UTF-8, and was read as Windows-1252; if the label %s looks wrong, save it as UTF-8", stem(r.source.File), sheet.Quote(c.text))
		}
	}
}

// warn points out labels that look more like data or remarks, since they keep rows from being pooled.
func (d *doubts) warn(warnf func(string, ...any)) {
	stray := slices.DeleteFunc(slices.Sorted(maps.Keys(d.filled)), func(name string) bool { return !d.fractional[name] && d.filled[name] == d.rows })
	if len(stray) > 0 {
		warnf("these columns were taken as labels, which tell rows apart: %s; if they hold data or remarks, use `columns` or `ignore`", strings.Join(stray, ", "))
	}
	if d.codePage != "" {
		warnf("%s", d.codePage)
	}
}

// warnOfUnread says what the files hold that is in no row.
func warnOfUnread(sources []*source, warnf func(string, ...any)) {
	said := map[string]bool{}
	for _, src := range sources {
		if len(src.unread) > 0 {
			src.warnf("these fields were not read: %s; make one a label with `columns`, or add it to ignore", strings.Join(src.unread, ", "))
		}
		for _, text := range src.warnings {
			if !said[text] {
				warnf("%s: %s", src.name, text)
			}
			said[text] = true
		}
	}
}
