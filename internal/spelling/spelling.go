// Package spelling finds the name that a user probably meant. It imports nothing of qplumb.
package spelling

import (
	"strings"

	"github.com/agext/levenshtein"
)

// Nearest returns the first of the choices closest to the word, or "" if none is close.
func Nearest(word string, choices []string) string {
	const longest = 200
	if len(word) > longest {
		return ""
	}
	nearest, least := "", min(2, len(word)/2)+1
	for _, choice := range choices {
		if len(choice) > longest {
			continue
		}
		if distance := levenshtein.Distance(strings.ToLower(word), strings.ToLower(choice), nil); distance < least {
			nearest, least = choice, distance
		}
	}
	return nearest
}

// Hint returns ` (did you mean "NAME"?)`, or "" if no choice is close.
func Hint(word string, choices []string) string {
	if nearest := Nearest(word, choices); nearest != "" {
		return ` (did you mean "` + nearest + `"?)`
	}
	return ""
}
