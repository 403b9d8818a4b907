package stim

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Parse reads a circuit. Its errors name the line.
func Parse(text string) (*Circuit, error) {
	const deepest = 100
	open, number := []*instruction{{}}, 0
	for line := range strings.Lines(text) {
		number++
		for rest := withoutComment(line); rest != ""; rest = strings.TrimSpace(rest) {
			if rest[0] == '}' {
				if open, rest = open[:len(open)-1], rest[1:]; len(open) == 0 {
					return nil, fmt.Errorf("line %d: } closes no block", number)
				}
				continue
			}
			in, block := &instruction{line: number}, open[len(open)-1]
			var err error
			if rest, err = in.read(rest); err != nil {
				return nil, in.errorf("%v", err)
			}
			if in.gate == nil {
				if open = append(open, in); len(open) > deepest {
					return nil, in.errorf("blocks are nested more than %d deep", deepest)
				}
			}
			if in.gate == nil || in.kind != ignored {
				block.body = append(block.body, in)
			}
		}
	}
	if len(open) > 1 {
		return nil, open[len(open)-1].errorf("this block is never closed")
	}
	if size(open[0].body) > maxSteps {
		return nil, fmt.Errorf("with its blocks written out, it has more than the limit of %d operations", maxSteps)
	}
	c := &Circuit{steps: unroll(nil, open[0].body)}
	return c, c.count()
}

// withoutComment also drops the tag in square brackets that may follow a name, and may hold a #.
func withoutComment(line string) string {
	line = strings.TrimSpace(line)
	if end := nameEnd(line); end > 0 && strings.HasPrefix(line[end:], "[") {
		if _, rest, closed := strings.Cut(line[end:], "]"); closed {
			line = line[:end] + rest
		}
	}
	line, _, _ = strings.Cut(line, "#")
	return strings.TrimSpace(line)
}

func nameEnd(text string) int {
	if end := strings.IndexAny(text, " \t([#"); end >= 0 {
		return end
	}
	return len(text)
}

// read takes one instruction, and returns what follows the brace if it opens a block.
func (in *instruction) read(text string) (rest string, err error) {
	end := nameEnd(text)
	name, text := strings.ToUpper(text[:end]), strings.TrimSpace(text[end:])
	if name == "REPEAT" {
		count, rest, opens := strings.Cut(text, "{")
		if in.repeats, err = strconv.Atoi(strings.TrimSpace(count)); err != nil || in.repeats < 1 || !opens {
			return "", errors.New("a block starts as in REPEAT 10 {")
		}
		return rest, nil
	}
	switch in.gate = gates[name]; {
	case name == "ERROR":
		return "", errors.New("this is a detector error model: give the circuit that it comes from")
	case in.gate == nil:
		return "", fmt.Errorf("%.40q is not an instruction that qplumb reads in a Stim circuit", name)
	case in.kind == ignored:
		return "", nil
	}
	if text, err = in.readArguments(text); err == nil {
		err = in.readTargets(text)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return "", nil
}

func (in *instruction) readArguments(text string) (rest string, err error) {
	total := 0.0
	if inside, has := strings.CutPrefix(text, "("); has {
		var closed bool
		if inside, text, closed = strings.Cut(inside, ")"); !closed {
			return "", errors.New("its arguments lack a )")
		}
		for word := range strings.SplitSeq(inside, ",") {
			if strings.TrimSpace(inside) == "" {
				break
			}
			value, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
			if err != nil || math.IsNaN(value) || value < 0 && in.kind != detector {
				return "", fmt.Errorf("%.40q cannot be one of its arguments", word)
			}
			in.arguments, total = append(in.arguments, value), total+value
		}
	}
	switch n := len(in.arguments); {
	case n < in.least || n > in.most:
		return "", fmt.Errorf("it has %d arguments in brackets, and takes %d", n, min(max(n, in.least), in.most))
	case in.kind == observable && (total >= MaxObservables || total != math.Floor(total)):
		return "", fmt.Errorf("observables are numbered from 0 to %d", MaxObservables-1)
	case in.kind != observable && in.kind != detector && total > 1+1e-9:
		return "", fmt.Errorf("its probability is %v, more than 1", total)
	}
	return text, nil
}

func (in *instruction) readTargets(text string) error {
	if in.arity == products {
		text = strings.ReplaceAll(text, "*", " * ")
	}
	words := strings.Fields(text)
	targets, joined := make([]target, 0, len(words)), false
	for i, word := range words {
		if word == "*" && in.arity == products && i > 0 && !joined && i < len(words)-1 {
			joined = true
			continue
		}
		t, ok := in.readTarget(word, len(targets))
		if !ok {
			return fmt.Errorf("%.40q cannot be its target", word)
		}
		switch targets = append(targets, t); {
		case joined:
			last := &in.groups[len(in.groups)-1]
			*last, joined = (*last)[:len(*last)+1], false
		case in.arity == products:
			in.groups = append(in.groups, targets[len(targets)-1:])
		}
	}
	switch {
	case in.arity == wholeLine:
		in.groups = [][]target{targets}
	case in.arity == padding:
		in.groups = make([][]target, len(targets))
	case in.arity == 2 && len(targets)%2 == 1:
		return errors.New("it acts on pairs, and has an odd number of targets")
	case in.arity > 0:
		in.groups = slices.Collect(slices.Chunk(targets, in.arity))
	}
	for _, group := range in.groups {
		if in.arity == 2 && group[0] == group[1] && group[0].kind == qubitTarget {
			return fmt.Errorf("a pair has qubit %d twice", group[0].index)
		}
	}
	return nil
}

func (in *instruction) readTarget(word string, place int) (t target, ok bool) {
	digits := strings.TrimPrefix(word, "!") // an inverted result changes no event
	annotates, controls := in.kind == detector || in.kind == observable, in.controls[place%2] == z
	switch {
	case strings.HasPrefix(word, "rec[-") && strings.HasSuffix(word, "]"):
		t.kind, digits, ok = recordTarget, word[len("rec[-"):len(word)-1], annotates || controls
	case strings.HasPrefix(word, "sweep[") && strings.HasSuffix(word, "]"):
		t.kind, digits, ok = sweepTarget, word[len("sweep["):len(word)-1], controls
	case annotates || digits == "":
	case in.arity == products || in.arity == wholeLine:
		t.pauli, digits = pauliOf(digits[0]&^('a'-'A')), digits[1:]
		ok = t.pauli != 0
	default:
		t.pauli, ok = in.basis, true
	}
	index, err := strconv.ParseUint(digits, 10, 31)
	t.index = int32(index)
	return t, ok && err == nil && (t.kind != qubitTarget || index < maxQubits) && (t.kind != recordTarget || index > 0)
}
