// Package suggest words the help that follows an unknown name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agext/levenshtein"
)

// Nearest returns the known name that was most likely meant, or "" if none is close.
func Nearest(given string, known []string) string {
	best, distance := "", min(3, len(given)/3+2)
	for _, name := range known {
		if d := levenshtein.Distance(strings.ToLower(given), strings.ToLower(name), nil); d < distance {
			best, distance = name, d
		}
	}
	return best
}

// Hint is a sentence with the nearest known name, or else with all of them. It is empty if none is known.
func Hint(given string, known []string) string {
	const most = 24
	switch nearest := Nearest(given, known); {
	case nearest != "":
		return fmt.Sprintf("Did you mean %q?", nearest)
	case len(known) == 0:
		return ""
	case len(known) > most:
		return fmt.Sprintf("The choices are %s and %d more.", strings.Join(known[:most], ", "), len(known)-most)
	case len(known) == 1:
		return "The only choice is " + known[0] + "."
	}
	return "The choices are " + strings.Join(known, ", ") + "."
}
