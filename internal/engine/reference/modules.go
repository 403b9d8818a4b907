package reference

import (
	"cmp"
	"strings"

	"github.com/qplumb/qplumb/internal/builtin"
	"github.com/qplumb/qplumb/internal/engine/language"
)

// Modules describes the built-in modules as blocks named "builtin:NAME", with their variables and then their outputs.
func Modules() (blocks []Block) {
	for _, name := range builtin.Names() {
		text, _ := builtin.Source(name)
		signature, _ := language.Describe(name, text)
		block := Block{Name: builtin.Prefix + name, Help: signature.Help + " Its stages are " + strings.Join(signature.Stages, ", ") + "."}
		for _, variable := range signature.Variables {
			line := Attribute{Name: variable.Name, Type: cmp.Or(variable.Type, "any"), Default: cmp.Or(variable.Default, "required"), Help: variable.Description}
			if line.Default == "null" {
				line.Default = ""
			}
			block.Attributes = append(block.Attributes, line)
		}
		for _, output := range signature.Outputs {
			block.Attributes = append(block.Attributes, Attribute{Name: "module.NAME." + output.Name, Type: "output", Help: output.Description})
		}
		blocks = append(blocks, block)
	}
	return blocks
}
