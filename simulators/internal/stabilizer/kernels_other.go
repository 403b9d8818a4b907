//go:build !amd64

package stabilizer

func mix(a, b []uint64, m matrix) { mixPortable(a, b, m) }

func refill(d *draws) { refillPortable(d) }
