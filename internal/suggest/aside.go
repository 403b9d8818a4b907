package suggest

import "slices"

// Aside returns ` (did you mean "NAME"?)` for the middle of a sentence, or "" if no name is close.
// Its names may come from a file, so it passes over those too long to compare quickly.
func Aside(given string, known []string) string {
	tooLong := func(name string) bool { return len(name) > 200 }
	if tooLong(given) || len(given) < 2 {
		return ""
	}
	if nearest := Nearest(given, slices.DeleteFunc(slices.Clone(known), tooLong)); nearest != "" {
		return ` (did you mean "` + nearest + `"?)`
	}
	return ""
}
