package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/engine/language"
	"github.com/qplumb/qplumb/internal/engine/run"
	"github.com/qplumb/qplumb/pipeline"
)

// findings are a heading's verdicts, followed by the warnings that bear on them.
type findings struct {
	Name     string
	Verdicts notes
	Warnings notes
}

// note is one line. Its tone is written out as well as coloured.
type note struct {
	Tone, Where, Text string
}

type notes []note

const (
	visibleNotes = 8
	maxNotes     = 500
)

// First, More and Dropped split a long list for the template.
func (n notes) First() notes { return n[:min(len(n), visibleNotes)] }
func (n notes) More() notes  { return n[len(n.First()):min(len(n), maxNotes)] }
func (n notes) Dropped() int { return max(0, len(n)-maxNotes) }

// Grave counts the notes that a reader must not miss.
func (n notes) Grave() int {
	return len(slices.DeleteFunc(slices.Clone(n), func(line note) bool { return !slices.Contains([]string{"doubtful", "bad", "failed"}, line.Tone) }))
}

// gravestFirst keeps an opening verdict on the whole block and the gravest ones in view, if there are too many to show.
func gravestFirst(verdicts []pipeline.Verdict) []pipeline.Verdict {
	if len(verdicts) <= visibleNotes {
		return verdicts
	}
	weight := func(v pipeline.Verdict) pipeline.Tone {
		switch {
		case v.Address == "" && v == verdicts[0]:
			return pipeline.Bad + 1
		case v.Tone == pipeline.Good:
			return pipeline.Neutral
		}
		return v.Tone
	}
	return slices.SortedStableFunc(slices.Values(verdicts), func(a, b pipeline.Verdict) int { return cmp.Compare(weight(b), weight(a)) })
}

var tones = map[pipeline.Tone]string{pipeline.Neutral: "result", pipeline.Good: "good", pipeline.Doubtful: "doubtful", pipeline.Bad: "bad"}

// caveat is a warning, with the block that gave it.
type caveat struct {
	note
	block *language.Block
	shown bool
}

func findingsOf(content Content, sections []*section, unlike []string) []findings {
	all := []findings{{Name: "Unfinished stages", Verdicts: unfinished(content)}, {Name: "Checks", Verdicts: checkNotes(content.Checks)}}
	remarks := findings{Name: "Unlike comparisons"}
	for _, remark := range unlike {
		remarks.Verdicts = append(remarks.Verdicts, note{Tone: tones[pipeline.Doubtful], Text: remark})
	}
	all = append(all, remarks)
	caveats := caveatsOf(content, sections)
	for _, s := range sections {
		if len(s.verdicts) == 0 && !s.isFit {
			continue
		}
		f, upstream := findings{Name: s.Name}, map[*language.Block]bool{}
		for _, verdict := range gravestFirst(s.verdicts) {
			_, where, _ := strings.Cut(strings.TrimSuffix(verdict.Address, "]"), "[")
			f.Verdicts = append(f.Verdicts, note{tones[verdict.Tone], where, verdict.Text})
		}
		markUpstream(s.block, upstream)
		for i, c := range caveats {
			if upstream[c.block] {
				f.Warnings, caveats[i].shown = append(f.Warnings, c.note), true
			}
		}
		all = append(all, f)
	}
	rest := findings{Name: "Warnings"}
	for _, c := range caveats {
		if !c.shown {
			rest.Warnings = append(rest.Warnings, c.note)
		}
	}
	return slices.DeleteFunc(append(all, rest), func(f findings) bool { return len(f.Verdicts)+len(f.Warnings) == 0 })
}

func markUpstream(block *language.Block, marked map[*language.Block]bool) {
	if !marked[block] {
		marked[block] = true
		for _, read := range block.Reads() {
			markUpstream(read, marked)
		}
	}
}

func caveatsOf(content Content, sections []*section) (caveats []caveat) {
	add := func(block *language.Block, where, text string) {
		caveats = append(caveats, caveat{note: note{"warning", where, text}, block: block})
	}
	for _, s := range sections {
		if s.problem != "" {
			add(s.block, s.Name, s.problem)
		}
	}
	for _, warning := range content.Result.Warnings() {
		add(warning.Block, warning.Where(), warning.Text)
	}
	for _, diagnostic := range content.Diagnostics {
		if instance, ok := diagnostic.Extra.(*language.Instance); ok {
			add(instance.Block, instance.Address, diagnostic.Detail)
		} else {
			add(nil, diagnostic.Summary, diagnostic.Detail)
		}
	}
	return caveats
}

func unfinished(content Content) (lines notes) {
	for _, block := range content.Experiment.Stages {
		missing := 0
		for _, instance := range block.Instances {
			switch outcome := content.Result.Of(instance); {
			case outcome != nil && errors.Is(outcome.Err, pipeline.ErrPending):
				lines = append(lines, note{"doubtful", instance.Address, "Its jobs are submitted, and not yet collected."})
			case outcome != nil && outcome.Err != nil:
				cause, _, _ := strings.Cut(outcome.Err.Error(), "\n")
				lines = append(lines, note{"failed", instance.Address, cause})
			case outcome == nil || outcome.Record == nil:
				missing++
			}
		}
		if missing > 0 {
			lines = append(lines, note{"doubtful", block.String(), fmt.Sprintf("%d of its %d instances did not run, and are missing below.", missing, len(block.Instances))})
		}
	}
	return lines
}

func checkNotes(checks []run.Check) (lines notes) {
	for _, check := range checks {
		line := note{"passed", check.Address, "The condition holds."}
		if !check.Passed {
			line.Tone, line.Text = "failed", check.Message
		}
		lines = append(lines, line)
	}
	slices.SortStableFunc(lines, func(a, b note) int { return cmp.Compare(a.Tone, b.Tone) })
	return lines
}
