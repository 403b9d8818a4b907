package ledger

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Number tells apart the files of one block that hold the same circuit. The number is part of a row's ID, under
// which shots are filed, so a name keeps the one that it had. Any other takes the lowest that is free: a renamed
// file inherits its shots. Without a ledger, or a history, the numbers follow the alphabet.
func (l *Ledger) Number(circuit string, names []string) map[string]int {
	names = slices.Sorted(slices.Values(names))
	if l == nil {
		return numbered(names)
	}
	recorded := l.Recorded()
	// A numbering lists names in the order of their numbers, with "" for a gap. No name has a slash.
	var slots []string
	placed := map[string]bool{}
	wanted := numbered(names)
	for _, text := range slices.Backward(recorded.Copies[circuit]) {
		earlier := strings.Split(text, "/")
		if slices.Equal(slices.DeleteFunc(slices.Sorted(slices.Values(earlier)), func(name string) bool { return name == "" }), names) {
			return numbered(earlier)
		}
		for number, name := range earlier {
			if _, is := wanted[name]; is && !placed[name] && (number >= len(slots) || slots[number] == "") {
				slots = append(slots, make([]string, max(number+1-len(slots), 0))...)
				slots[number], placed[name] = name, true
			}
		}
	}
	free := 0
	for _, name := range l.bySeniority(slices.DeleteFunc(names, func(name string) bool { return placed[name] }), recorded) {
		for free < len(slots) && slots[free] != "" {
			free++
		}
		slots = append(slots, make([]string, max(free+1-len(slots), 0))...)
		slots[free] = name
	}
	l.remember(circuit, strings.Join(slots, "/"))
	return numbered(slots)
}

func numbered(slots []string) map[string]int {
	numbers := make(map[string]int, len(slots))
	for number, name := range slots {
		if name != "" {
			numbers[name] = number
		}
	}
	return numbers
}

// bySeniority puts first the names that a lock file without numbers has, and then those that were sent earliest.
func (l *Ledger) bySeniority(names []string, recorded Recorded) []string {
	if len(names) < 2 {
		return names
	}
	var sent map[string]time.Time
	if Journals != nil && slices.ContainsFunc(names, func(name string) bool { return !recorded.Loaded[name] }) {
		sent = Shared(l, firstSent{}, func() map[string]time.Time { return Journals.FirstSent(l) })
	}
	seniority := func(name string) int64 {
		if when, was := sent[name]; recorded.Loaded[name] {
			return -1
		} else if was {
			return when.UnixNano()
		}
		return 1<<63 - 1
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(seniority(a), seniority(b)) })
	return names
}

type firstSent struct{}

func (l *Ledger) remember(circuit, numbering string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.chosen.Copies == nil {
		l.chosen.Copies = map[string][]string{}
	}
	known := l.chosen.Copies[circuit]
	if known == nil {
		known = slices.Clone(l.recorded.Copies[circuit])
	}
	if !slices.Contains(known, numbering) {
		l.chosen.Copies[circuit] = append(known, numbering)
	}
}
