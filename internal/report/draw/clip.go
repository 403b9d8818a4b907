package draw

import "math"

// clipPath returns the pieces of a path that lie in r. A point with a NaN breaks the path.
func clipPath(path []point, r rect) (pieces [][]point) {
	joined := false
	for i := 1; i < len(path); i++ {
		a, b, visible := clipSegment(path[i-1], path[i], r)
		switch {
		case visible && joined:
			pieces[len(pieces)-1] = append(pieces[len(pieces)-1], b)
		case visible:
			pieces = append(pieces, []point{a, b})
		}
		joined = visible && r.contains(path[i])
	}
	return pieces
}

// clipSegment is the algorithm of Liang and Barsky.
func clipSegment(a, b point, r rect) (from, to point, visible bool) {
	if math.IsNaN(a.x + a.y + b.x + b.y) {
		return a, b, false
	}
	if r.contains(a) && r.contains(b) {
		return a, b, true
	}
	dx, dy := b.x-a.x, b.y-a.y
	enter, leave := 0.0, 1.0
	for _, side := range [...][2]float64{{-dx, a.x - r.left}, {dx, r.right - a.x}, {-dy, a.y - r.top}, {dy, r.bottom - a.y}} {
		switch speed, distance := side[0], side[1]; {
		case speed < 0:
			enter = max(enter, distance/speed)
		case speed > 0:
			leave = min(leave, distance/speed)
		case distance < 0:
			return a, b, false
		}
	}
	return between(a, b, enter), between(a, b, leave), enter <= leave
}

// clipPolygon is the algorithm of Sutherland and Hodgman.
func clipPolygon(outline []point, r rect) []point {
	for _, inside := range [...]func(point) float64{
		func(p point) float64 { return p.x - r.left },
		func(p point) float64 { return r.right - p.x },
		func(p point) float64 { return p.y - r.top },
		func(p point) float64 { return r.bottom - p.y },
	} {
		var kept []point
		for i, b := range outline {
			a := outline[(i+len(outline)-1)%len(outline)]
			if da, db := inside(a), inside(b); da < 0 != (db < 0) {
				kept = append(kept, between(a, b, da/(da-db)))
			}
			if inside(b) >= 0 {
				kept = append(kept, b)
			}
		}
		outline = kept
	}
	return outline
}

func between(a, b point, t float64) point { return point{a.x + t*(b.x-a.x), a.y + t*(b.y-a.y)} }
