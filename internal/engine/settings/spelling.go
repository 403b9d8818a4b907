package settings

import (
	"fmt"
	"math/big"

	"github.com/zclconf/go-cty/cty"
)

// respelt is the rounding mode of a number that is written otherwise than it prints, as 01 and 1.10 are. The mode
// stays with the number through variables, locals and lists, and arithmetic drops it. A cty mark would outlast
// arithmetic, and make every reader of the value panic.
const respelt = big.ToNearestAway

// Spelt returns a literal number, which remembers whether turning it into text would lose its spelling.
func Spelt(number cty.Value, spelling string) cty.Value {
	if value := number.AsBigFloat(); value.Text('f', -1) != spelling {
		return cty.NumberVal(value.SetMode(respelt))
	}
	return number
}

// CheckSpelling refuses a number such as 01 wherever the type would make text of it.
func CheckSpelling(value cty.Value, wanted cty.Type) error {
	switch t := value.Type(); {
	case value.IsNull() || !value.IsKnown():
	case t == cty.Number && wanted == cty.String && value.AsBigFloat().Mode() == respelt:
		return fmt.Errorf("it takes text, and this number would become %q, which is not how it is written: put it in quotes", value.AsBigFloat().Text('f', -1))
	case IsList(t) || IsMap(t):
		for key, element := range value.Elements() {
			inner := cty.DynamicPseudoType
			if wanted.IsCollectionType() {
				inner = wanted.ElementType()
			} else if IsMap(t) && wanted.IsObjectType() && wanted.HasAttribute(key.AsString()) {
				inner = wanted.AttributeType(key.AsString())
			}
			if err := CheckSpelling(element, inner); err != nil {
				return err
			}
		}
	}
	return nil
}
