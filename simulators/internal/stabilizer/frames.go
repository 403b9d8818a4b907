package stabilizer

import "math/rand/v2"

// batchShots are simulated together. It shapes the random stream, so it is the same on every machine.
const batchShots = 4096

// frames holds, one bit a shot, the Pauli by which each shot differs from the reference run.
type frames struct {
	*Sampler
	shots int
	// paulis has each qubit's X flips and Z flips, record each classical bit's values.
	paulis, record, snapshot rows
	src                      *rand.PCG
	draws                    *draws
	// odds caches each group's outcomes by the frames that its gates met.
	odds []map[uint64][]outcome
}

func newFrames(s *Sampler, shots int, src *rand.PCG) *frames {
	words := (shots + 63) / 64
	return &frames{Sampler: s, src: src, draws: newDraws(src), odds: make([]map[uint64][]outcome, len(s.groups)),
		paulis: newRows(2*(s.qubits+1), words), record: newRows(s.bits, words), snapshot: newRows(s.snapshots, words)}
}

// run fills the record for a batch of shots.
func (f *frames) run(shots int) {
	f.shots = shots
	for q := range f.qubits {
		f.reset(q)
	}
	// Errors strike along one line through all steps and shots, on which a shot of a step is as long as its rate.
	waits, _ := f.draws.stock()
	wait, all := waits[0], float64(shots)
	f.draws.next++
	for i := range f.steps {
		s := &f.steps[i]
		if length := float64(s.rate * all); s.kind >= errorOneStep && wait >= length {
			wait -= length
			continue
		}
		switch s.kind {
		case mixStep:
			f.paulis.mix(int(s.a), int(s.b), s.matrix)
		case errorOneStep:
			wait = f.strikeOne(s, wait)
		case errorTwoStep:
			wait = f.strikeTwo(s, wait)
		case measureStep:
			bit := f.record.row(int(s.b))
			for w, flips := range f.paulis.row(2 * int(s.a)) {
				bit[w] = flips ^ -uint64(s.low)
			}
			f.dephase(int(s.a))
		case misreadStep:
			wait = f.misread(s, wait)
		case resetStep:
			f.reset(int(s.a))
		case snapshotStep:
			copy(f.snapshot.row(int(s.low)), f.paulis.row(2*int(s.a)))
			copy(f.snapshot.row(int(s.low)+1), f.paulis.row(2*int(s.a)+1))
		case groupsStep:
			for g := range f.groups {
				f.sampleGroup(g)
			}
		}
	}
}

func (f *frames) reset(q int) {
	clear(f.paulis.row(2 * q))
	f.dephase(q)
}

// dephase gives a qubit in a Z eigenstate random Z flips. They change nothing
// now, and later make random exactly the outcomes that ought to be.
func (f *frames) dephase(q int) {
	flips := f.paulis.row(2*q + 1)
	for w := range (f.shots + 63) / 64 {
		flips[w] = f.src.Uint64()
	}
}

// The three loops below jump from one struck shot to the next, and return what is
// left of the wait that takes them past the last. They are where the time goes, so
// each is written out, free of calls and unpredictable branches.

func (f *frames) strikeOne(s *step, first float64) float64 {
	stride, spacing := f.paulis.stride, 1/s.rate
	rows := f.paulis.data[2*int(s.a)*stride:]
	for shot := min(int(first*spacing), f.shots-1); ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		for i, wait := range waits {
			w, bit := shot>>6, shot&63
			rows[w] ^= below(raw[i], s.high) << bit
			rows[w+stride] ^= (1 ^ below(raw[i], s.low)) << bit
			left, spared := f.shots-1-shot, int(wait*spacing)
			if spared >= left {
				return f.draws.leave(i, s.rate, left)
			}
			shot += 1 + spared
		}
	}
}

func (f *frames) strikeTwo(s *step, first float64) float64 {
	stride, spacing := f.paulis.stride, 1/s.rate
	a, b := f.paulis.data[2*int(s.a)*stride:], f.paulis.data[2*int(s.b)*stride:]
	for shot := min(int(first*spacing), f.shots-1); ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		for i, wait := range waits {
			pauli := uint64(s.low) + raw[i]%choices*uint64(s.high)>>choiceBits
			w, bit := shot>>6, shot&63
			a[w] ^= pauli & 1 << bit
			a[w+stride] ^= pauli >> 1 & 1 << bit
			b[w] ^= pauli >> 2 & 1 << bit
			b[w+stride] ^= pauli >> 3 << bit
			left, spared := f.shots-1-shot, int(wait*spacing)
			if spared >= left {
				return f.draws.leave(i, s.rate, left)
			}
			shot += 1 + spared
		}
	}
}

func (f *frames) misread(s *step, first float64) float64 {
	values, thresholds, spacing := f.record.row(int(s.b)), [2]uint32{s.low, s.high}, 1/s.rate
	for shot := min(int(first*spacing), f.shots-1); ; f.draws.next = drawCount {
		waits, raw := f.draws.stock()
		for i, wait := range waits {
			w, bit := shot>>6, shot&63
			values[w] ^= below(raw[i], thresholds[values[w]>>bit&1]) << bit
			left, spared := f.shots-1-shot, int(wait*spacing)
			if spared >= left {
				return f.draws.leave(i, s.rate, left)
			}
			shot += 1 + spared
		}
	}
}
