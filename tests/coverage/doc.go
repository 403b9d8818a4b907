// Package coverage tests that every fitted metric with a known truth is unbiased, and that its intervals
// mean what they say. It may import anything. Run it with `go test -tags system ./tests/coverage -v`.
package coverage
