package textfile

import (
	"strings"
	"unicode"
)

// SafeName makes text safe as one element of a path on any system.
func SafeName(text string) string {
	const longest = 150
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._-=,", r) {
			return r
		}
		return '_'
	}, text)
	if safe = strings.Trim(strings.ToValidUTF8(safe[:min(len(safe), longest)], ""), "."); safe == "" {
		return "_"
	}
	return safe
}
