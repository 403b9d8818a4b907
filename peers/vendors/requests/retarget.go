package main

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// smaller gives, for a stage's attributes, an expression of the old one that asks for less.
var smaller = map[string]string{
	"samples": "min(%s, 2)", "circuits": "try(min(%[1]s, 2), %[1]s)", "width": "min(%s, 5)", "instances": "min(%s, 4)",
	"lengths": "try([for i, n in slice(%[1]s, 0, 3) : min(n, 2 * i + 2)], %[1]s)", "layers": "try(slice(%[1]s, 0, 1), %[1]s)",
	"subsets": "try(min(%s, 1), 1)",
	"widths":  "try(distinct([for w in %[1]s : min(w, 4)]), %[1]s)",
}

// wholeChip are the modules that cannot be made small. Other examples send their protocols, so they are left out, with an example whose twin needs their fits.
var wholeChip = map[string]bool{`"builtin:metriq"`: true, `"builtin:characterise"`: true}

// rewritten is an example that sends its circuits to a provider.
type rewritten struct {
	source []byte
	// sends says that it executes circuits at all, and whole that it needs their counts.
	sends, whole bool
}

// retarget rewrites an experiment to send its circuits, at small sizes, to one real device. What reads counts is
// left out, unless there are modules, which cannot be taken apart, or a result decides a later circuit.
// With a topology, the circuits are generated on that, and only compiled for the device.
func retarget(source []byte, provider, name, topology string) (r rewritten, _ error) {
	file, diagnostics := hclwrite.ParseConfig(source, "example", hcl.InitialPos)
	if diagnostics.HasErrors() {
		return r, diagnostics
	}
	blocks := map[string]*hclwrite.Block{}
	for _, block := range file.Body().Blocks() {
		if wholeChip[expression(block.Body(), "source")] {
			if bytes.Contains(source, []byte(address(block)+".fits")) {
				return r, nil
			}
			file.Body().RemoveBlock(block)
			continue
		}
		blocks[address(block)] = block
	}
	for _, block := range blocks {
		r.whole = r.whole || block.Type() == "module" || block.Type() == "execute" && reads(block, "fit", blocks)
	}
	device := fmt.Sprintf("{\n provider = %q\n name = %q\n}\n", provider, name)
	text := "device \"on_loopback\" " + device
	if topology != "" {
		device = fmt.Sprintf("{\n topology = %q\n}\n", topology)
	}
	for _, block := range file.Body().Blocks() {
		body, label := block.Body(), strings.Join(block.Labels(), "")
		for attribute, format := range smaller {
			replace(body, attribute, format)
		}
		switch {
		case block.Type() == "check", !r.whole && (block.Type() == "fit" || reads(block, "execute", blocks) || reads(block, "fit", blocks)):
			continue
		case block.Type() == "module" && (expression(body, "backend") != "" || strings.HasPrefix(expression(body, "source"), `"builtin:`)):
			body.SetAttributeRaw("backend", hclwrite.TokensForIdentifier(`"hardware"`))
			r.sends = true
		case block.Type() == "device":
			text += fmt.Sprintf("device %q %s", label, device)
			continue
		case block.Type() == "execute":
			input := expression(body, "input")
			if !reads(block, "transpile", blocks) {
				text += fmt.Sprintf("transpile \"for_%s\" {\n input = %s\n device = device.on_loopback\n optimization_level = 0\n}\n", label, input)
				input = "transpile.for_" + label
			}
			text += fmt.Sprintf("execute %q {\n input = %s\n backend = \"hardware\"\n shots = 20\n}\n", label, input)
			r.sends = true
			continue
		case block.Type() == "transpile":
			body.RemoveAttribute("device")
			text += fmt.Sprintf("transpile %q {\n device = device.on_loopback\n%s\n}\n", label, body.BuildTokens(nil).Bytes())
			continue
		case block.Type() == "generate":
			switch expression(body, "protocol") {
			case `"purity_rb"`, `"simultaneous_rb"`:
				body.SetAttributeRaw("one_qubit_lengths", hclwrite.TokensForIdentifier("[2, 4, 6]"))
				body.SetAttributeRaw("two_qubit_lengths", hclwrite.TokensForIdentifier("[2, 4, 6]"))
			case `"mid_circuit"`:
				if provider == "iqm" { // which does not say how long a measurement takes
					body.SetAttributeRaw("spectators", hclwrite.TokensForIdentifier("false"))
				}
			}
			if strings.HasPrefix(expression(body, "qubits"), "range(") {
				replace(body, "qubits", "slice(%[1]s, 0, min(length(%[1]s), 12))")
			}
		}
		text += string(block.BuildTokens(nil).Bytes()) + "\n"
	}
	r.source = []byte(text)
	return r, nil
}

func address(block *hclwrite.Block) string {
	return strings.Join(append([]string{block.Type()}, block.Labels()...), ".")
}

func expression(body *hclwrite.Body, attribute string) string {
	if body.GetAttribute(attribute) == nil {
		return ""
	}
	return strings.TrimSpace(string(body.GetAttribute(attribute).Expr().BuildTokens(nil).Bytes()))
}

func replace(body *hclwrite.Body, attribute, format string) {
	if old := expression(body, attribute); old != "" {
		body.SetAttributeRaw(attribute, hclwrite.TokensForIdentifier(fmt.Sprintf(format, old)))
	}
}

var blockAddress = regexp.MustCompile(`\w+\.[\w-]+`)

// reads says whether a block depends on one of a kind, however indirectly.
func reads(block *hclwrite.Block, kind string, blocks map[string]*hclwrite.Block) bool {
	for _, attribute := range block.Body().Attributes() {
		for _, variable := range attribute.Expr().Variables() {
			other := blocks[blockAddress.FindString(string(variable.BuildTokens(nil).Bytes()))]
			if other != nil && other != block && (other.Type() == kind || reads(other, kind, blocks)) {
				return true
			}
		}
	}
	return false
}
