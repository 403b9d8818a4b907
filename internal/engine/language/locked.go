package language

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
)

var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// Literal turns a value in Experiment.Variables, whose strings are quoted as in Go, into HCL that gives the same value.
func Literal(text string) string {
	return quoted.ReplaceAllStringFunc(text, func(text string) string {
		plain, err := strconv.Unquote(text)
		if err != nil {
			return text
		}
		return string(hclwrite.TokensForValue(cty.StringVal(plain)).Bytes())
	})
}

// lockedAssignments reads a lock file's values. They are data: no function in them is called.
func (l *loader) lockedAssignments(locked map[string]string) map[string]assignment {
	given := map[string]assignment{}
	for _, name := range sortedKeys(locked) {
		if l.variables[name] == nil {
			continue
		}
		source, value := []byte(Literal(locked[name])), cty.DynamicVal
		if checkNesting(source, name) == nil {
			if expr, diagnostics := hclsyntax.ParseExpression(source, name, hcl.InitialPos); !diagnostics.HasErrors() {
				value, _ = expr.Value(nil)
			}
		}
		if !value.IsWhollyKnown() {
			l.flagError("Invalid lock file", fmt.Sprintf("Its variable %s is not a value: %.80s", name, locked[name]))
		}
		given[name] = assignment{expr: hcl.StaticExpr(value, l.variables[name].DefRange())}
	}
	return given
}
