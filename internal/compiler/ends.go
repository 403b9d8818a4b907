package compiler

import "slices"

// End is where a qubit of the source ends, and what was left out there because its measurement cannot see it.
type End struct {
	Source, Qubit int
	// Phase is the angle of a Z rotation. Lost says that a phase shared with another qubit is missing too.
	Phase float64
	Lost  bool
}

// ends follows each qubit through renaming and routing. The phases are by position.
func (a *arrangement) ends(place []int, phases []float64) []End {
	ends := make([]End, len(a.sources))
	for i, source := range a.sources {
		if a.renamed != nil {
			ends[i] = a.endOf(a.renamed[i], place, phases)
		} else {
			ends[i] = a.endOf(i, place, phases)
		}
		ends[i].Source = source
	}
	return ends
}

func (a *arrangement) endOf(q int, place []int, phases []float64) End {
	return End{Qubit: place[a.end[q]], Phase: phases[a.end[q]], Lost: slices.Contains(a.lost, q)}
}

// movedEnds is moved for a result's Ends.
func movedEnds(ends []End, from, to []int) []End {
	ends = slices.Clone(ends)
	for i := range ends {
		ends[i].Qubit = to[slices.Index(from, ends[i].Qubit)]
	}
	return ends
}
