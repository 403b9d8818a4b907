package backends

// Origin says where one figure of a measured twin comes from. Times are in seconds, rates in hertz and angles in radians.
type Origin struct {
	// Quantity is the name of the metric, such as "t1". Gate is set for those of a gate.
	Quantity string
	Gate     string
	// Qubits are the qubit or the sorted pair. A stray turn has its own qubit first.
	Qubits []int
	// Measured is false for a figure that is inherited. Note then says why, if it was tried.
	Measured bool
	Note     string
	// Time is when hardware was measured, or the date of the inherited calibration; empty if unknown or simulated.
	Time string
	// Value is the figure, with its standard error. Former is what the base device has in its place.
	Value, Stderr, Former float64
	// Held is what the twin holds for it, once that which other figures explain is taken out.
	Held float64
}
