package history

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/internal/engine/lockfile"
	"github.com/qplumb/qplumb/pipeline"
)

// Point is a headline metric at one revision.
type Point struct {
	Revision              string
	Date                  time.Time
	Address, Name, Labels string
	lockfile.Metric
	// Change is lockfile.Better, lockfile.Worse or empty. Note says what else differs from the revision before.
	Change, Note string
	// Series is the same for one metric at all revisions, also if its name changes. It counts from 0.
	Series int

	better lockfile.Direction
	series *series
}

// Tracker takes revisions in order, and judges each by those before it alone: a mark never changes later.
type Tracker struct {
	// Only limits the metrics by name, unless it is empty.
	Only []string
	// Names holds the names of all metrics met, wanted or not.
	Names map[string]bool

	previous *lockfile.Lock
	tables   map[string]*table
	count    int
	// flickers holds each metric and status with which some value has gone and soon come back.
	flickers map[[2]string]bool
}

// table is an instance, with its entry at the last revision that had metrics for it.
type table struct {
	entry  *lockfile.Entry
	series map[string]*series
}

// Add returns the points of the next revision.
func (t *Tracker) Add(revision Revision) []*Point {
	lock := revision.Lock
	if t.previous == nil {
		t.previous, t.Names, t.tables, t.flickers = lock, map[string]bool{}, map[string]*table{}, map[[2]string]bool{}
	}
	causes := lockfile.Causes(t.previous, lock)
	var points, fresh []*Point
	for _, address := range slices.Sorted(maps.Keys(lock.Stages)) {
		entry, cause := lock.Stages[address], causes[address]
		if len(entry.Metrics) == 0 {
			continue
		}
		table := t.tableOf(lock, address)
		predecessors, known := lockfile.Predecessors(table.entry.Metrics, entry.Metrics), table.series
		table.series = maps.Clone(known)
		for _, name := range slices.Sorted(maps.Keys(entry.Metrics)) {
			p := &Point{Revision: revision.ID, Date: revision.Date, Address: address, Metric: entry.Metrics[name]}
			p.Name, p.Labels = lockfile.SplitName(name)
			if t.Names[p.Name] = true; len(t.Only) > 0 && !slices.Contains(t.Only, p.Name) {
				continue
			}
			s := known[cmp.Or(predecessors[name], name)]
			repeated := s != nil && entry.Digest == table.entry.Digest && lockfile.Same(s.last, p.Metric)
			if s == nil {
				s = &series{id: t.count, last: p.Metric, stretch: &stretch{}}
				t.count++
			}
			p.Note, p.Series, p.series, p.better = lockfile.Remark(&s.last, &p.Metric, cause), s.id, s, entry.Direction(p.Name)
			if s.switchTo(p.Metric); cause.Corrected() {
				if repeated = lockfile.Same(s.last, p.Metric); !repeated {
					s.restart()
					p.Note = strings.TrimSuffix(lockfile.Corrected+": "+strings.Join(cause.Fixes, " ")+"; "+p.Note, "; ")
				}
			}
			// A table that did not run again is no second measurement.
			if points = append(points, p); !repeated && p.better != "" && t.hasValue(p) {
				fresh = append(fresh, p)
			}
			if old := predecessors[name]; old != name && table.series[old] == s {
				delete(table.series, old)
			}
			s.last, table.series[name] = p.Metric, s
		}
		table.entry = entry
	}
	t.previous = lock
	judge(fresh)
	return points
}

// Declaration returns what the model at an address says of a metric, such as its unit, as far as this program knows the model.
func (t *Tracker) Declaration(address, metric string) pipeline.Metric {
	var variant pipeline.Variant
	if table := t.tables[address]; table != nil {
		variant = table.entry.Variant()
	}
	declared, _ := variant.Metric(metric)
	return declared
}

// tableOf finds an instance by its address, or by its digest if its block was renamed or moved into a module.
func (t *Tracker) tableOf(lock *lockfile.Lock, address string) *table {
	if t.tables[address] == nil {
		t.tables[address] = &table{&lockfile.Entry{}, map[string]*series{}}
		for _, old := range slices.Sorted(maps.Keys(t.previous.Stages)) {
			if found := t.tables[old]; found != nil && lock.Stages[old] == nil && found.entry.Digest == lock.Stages[address].Digest {
				t.tables[address] = found
				delete(t.tables, old)
				break
			}
		}
	}
	return t.tables[address]
}

// hasValue says whether a point has one, and marks its loss or return. A fit that fails now and then
// must not keep raising alarms: once a kind of loss has healed by itself, it counts only if it lasts.
func (t *Tracker) hasValue(p *Point) bool {
	const lasting = 3
	s := p.series
	if p.Value != nil {
		if 0 < s.lost && s.lost < lasting {
			s.flickers, t.flickers[[2]string{p.Name, s.last.Status}] = true, true
		}
		if s.alarmed {
			p.Change = lockfile.Better
		}
		s.lost, s.alarmed = 0, false
		return true
	}
	s.lost++
	if s.count > 0 && !s.alarmed && !s.flickers && (s.lost >= lasting || !t.flickers[[2]string{p.Name, p.Status}]) {
		p.Change, s.alarmed = lockfile.Worse, true
	}
	return false
}

// judge marks those of a revision's new values that left their baselines, and learns from the others.
func judge(points []*Point) {
	baselines, outliers := make([]*baseline, len(points)), make([]*Point, len(points))
	for i, p := range points {
		s := p.series
		s.fractional = s.fractional || p.Uncertainty() > 0 || *p.Value != math.Round(*p.Value)
		baselines[i], outliers[i] = &s.baseline, s.settle(*p.Value)
	}
	c, alarm := consensusOf(baselines), alarmLevel(len(points))
	changes, evidence := make([]string, len(points)), map[string]map[string]bool{}
	for i, p := range points {
		if !p.series.fractional {
			continue
		}
		if changes[i] = p.series.judge(p, c, alarm); evidence[p.Address] == nil {
			evidence[p.Address] = map[string]bool{}
		}
		evidence[p.Address][changes[i]] = true
	}
	for i, p := range points {
		s := p.series
		if !s.fractional {
			changes[i] = s.judgeWhole(p, evidence[p.Address], alarm)
		}
		if changes[i] != "" {
			p.Change, s.marked = changes[i], p
			continue
		}
		if outlier := outliers[i]; outlier != nil && outlier.Change == lockfile.Worse {
			fallen := s.baseline
			if fallen.level, fallen.count = *outlier.Value, 1; !s.fractional || fallen.judge(p, c, alarm) == lockfile.Better {
				p.Change = lockfile.Better
			}
		}
		s.accept(p)
	}
}
