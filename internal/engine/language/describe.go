package language

import (
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Signature is what a module's caller needs to know of it.
type Signature struct {
	// Help is the comment that opens the file.
	Help               string
	Variables, Outputs []Declaration
	// Stages are addresses within the module.
	Stages []string
}

// Declaration is a variable or an output. Type and Default are as written, and empty if they are not.
type Declaration struct{ Name, Type, Default, Description string }

// Describe reads the signature of a module from its text, evaluating nothing.
func Describe(name string, text []byte) (signature Signature, diagnostics hcl.Diagnostics) {
	file, diagnostics := ParseText(name, text)
	if diagnostics.HasErrors() {
		return signature, diagnostics
	}
	for line := range strings.Lines(string(text)) {
		comment, is := strings.CutPrefix(line, "#")
		if !is {
			break
		}
		signature.Help = strings.TrimSpace(signature.Help + " " + strings.TrimSpace(comment))
	}
	for _, block := range file.Body.(*hclsyntax.Body).Blocks {
		if len(block.Labels) != 1 {
			continue
		}
		content, _, _ := block.Body.PartialContent(variableSchema)
		written := func(name string) string {
			if attribute := content.Attributes[name]; attribute != nil {
				return strings.Join(strings.Fields(string(attribute.Expr.Range().SliceBytes(text))), " ")
			}
			return ""
		}
		declaration := Declaration{block.Labels[0], written("type"), written("default"), description(content)}
		if kind, isStage := KindNamed(block.Type); isStage {
			signature.Stages = append(signature.Stages, kind.Name+"."+declaration.Name)
		} else if block.Type == "variable" {
			signature.Variables = append(signature.Variables, declaration)
		} else if block.Type == "output" {
			signature.Outputs = append(signature.Outputs, declaration)
		}
	}
	return signature, diagnostics
}
