package spelling

import (
	"fmt"
	"strings"
)

// Advice is a sentence with the nearest choice, or else with all of them. It is empty if there are none.
func Advice(word string, choices []string) string {
	const most = 24
	switch nearest := Nearest(word, choices); {
	case nearest != "":
		return fmt.Sprintf("Did you mean %q?", nearest)
	case len(choices) == 0:
		return ""
	case len(choices) > most:
		return fmt.Sprintf("The choices are %s and %d more.", strings.Join(choices[:most], ", "), len(choices)-most)
	case len(choices) == 1:
		return "The only choice is " + choices[0] + "."
	}
	return "The choices are " + strings.Join(choices, ", ") + "."
}
