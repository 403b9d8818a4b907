package lockfile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
)

// The settings that say which code made a table.
const (
	stageSetting   = "stage"
	versionSetting = "stage version"
	originSetting  = "stage origin"
)

// Variant returns the declaration of the entry's stage, which is empty if this program lacks it.
func (e *Entry) Variant() pipeline.Variant {
	kind, name, _ := strings.Cut(e.Settings[stageSetting], " ")
	for _, variant := range pipeline.Variants(kind) {
		if variant.Name == name {
			return variant
		}
	}
	return pipeline.Variant{}
}

// StageVersion is the version of the entry's stage.
func (e *Entry) StageVersion() int {
	version, _ := strconv.Atoi(e.Settings[versionSetting])
	return version
}

// Revised says whether two entries are of one stage in different versions.
func Revised(a, b *Entry) bool {
	return a.Settings[versionSetting] != b.Settings[versionSetting] &&
		a.Settings[stageSetting] == b.Settings[stageSetting] && a.Settings[originSetting] == b.Settings[originSetting]
}

// Corrections names the fixes that lie between the versions of two entries.
func Corrections(a, b *Entry) (fixes []string) {
	if !Revised(a, b) {
		return nil
	}
	for _, fix := range a.Variant().Corrections {
		if min(a.StageVersion(), b.StageVersion()) < fix.Version && fix.Version <= max(a.StageVersion(), b.StageVersion()) {
			fixes = append(fixes, fmt.Sprintf("%s, version %d: %s", a.Settings[stageSetting], fix.Version, fix.Summary))
		}
	}
	return fixes
}

// Mismatches lists the Changes that keep an experiment from being held to a lock. A stage whose version has risen is none.
func Mismatches(locked, now *Lock) []Change {
	upgraded := *locked
	upgraded.Stages = maps.Clone(locked.Stages)
	for address, entry := range locked.Stages {
		if current := now.Stages[address]; current != nil && entry.StageVersion() < current.StageVersion() {
			upgraded.Stages[address] = entry.upgradedTo(current)
		}
	}
	return Changes(&upgraded, now)
}

// upgradedTo returns the entry with another version of its stage, and with the derived settings that only that version has.
func (e *Entry) upgradedTo(other *Entry) *Entry {
	if !Revised(e, other) {
		return e
	}
	upgraded := *e
	upgraded.Settings = maps.Clone(e.Settings)
	for name, value := range other.Settings {
		if _, had := e.Settings[name]; name == versionSetting || !had && strings.HasPrefix(name, "+") {
			upgraded.Settings[name] = value
		}
	}
	return &upgraded
}

func sameButForVersion(a, b *Entry) bool {
	if a.StageVersion() > b.StageVersion() {
		a, b = b, a
	}
	return maps.Equal(a.upgradedTo(b).Settings, b.Settings)
}

// Cause says why an instance's table differs between two locks. It is empty for one that does not.
type Cause struct {
	// Fixes names the corrections of its stage, and those that changed a table upstream.
	Fixes []string
	// Revised is set if one of those stages has another version, with or without a correction.
	Revised bool
	// Data is set if something else differs too: a setting, a device, or counts.
	Data bool
}

// Corrected says that the fixes are all that changed.
func (c Cause) Corrected() bool { return len(c.Fixes) > 0 && !c.Data }

// Causes finds the Cause for each address that both locks have. It returns none unless some stage has another version.
func Causes(before, after *Lock) map[string]Cause {
	causes := map[string]Cause{}
	var visit func(address string) Cause
	visit = func(address string) Cause {
		cause, seen := causes[address]
		a, b := before.Stages[address], after.Stages[address]
		switch {
		case seen:
			return cause
		case a == nil || b == nil:
			return Cause{Data: true}
		case a.Digest == b.Digest:
			return cause
		}
		causes[address] = cause // a damaged file may hold a cycle
		cause = Cause{Fixes: Corrections(a, b), Revised: Revised(a, b), Data: !maps.Equal(a.Inputs, b.Inputs) ||
			!sameButForVersion(a, b) || a.Counts != "" && b.Counts != "" && a.Counts != b.Counts}
		for _, input := range after.inputsOf(b) {
			upstream := visit(input)
			cause.Fixes = append(cause.Fixes, upstream.Fixes...)
			cause.Revised, cause.Data = cause.Revised || upstream.Revised, cause.Data || upstream.Data
		}
		slices.Sort(cause.Fixes)
		cause.Fixes, cause.Data = slices.Compact(cause.Fixes), cause.Data || !cause.Revised
		causes[address] = cause
		return cause
	}
	for address, b := range after.Stages {
		if a := before.Stages[address]; a != nil && Revised(a, b) {
			for address := range after.Stages {
				visit(address)
			}
			break
		}
	}
	return causes
}

// inputsOf lists the addresses that an entry reads. A sweep's value may hold the comma that parts them.
func (l *Lock) inputsOf(entry *Entry) (addresses []string) {
	for _, list := range entry.Inputs {
		address := ""
		for part := range strings.SplitSeq(list, ", ") {
			if address += part; l.Stages[address] == nil {
				address += ", "
			} else {
				addresses, address = append(addresses, address), ""
			}
		}
	}
	return addresses
}
