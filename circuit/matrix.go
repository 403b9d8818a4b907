package circuit

import "math/cmplx"

// Matrix2 is a one-qubit operator, indexed [row][column].
type Matrix2 [2][2]complex128

// Matrix4 is a two-qubit operator, indexed [row][column]. The low bit of an
// index is the operation's first qubit (A) and the high bit its second (B).
type Matrix4 [4][4]complex128

// Identity2 returns the one-qubit identity.
func Identity2() Matrix2 { return Matrix2{{1, 0}, {0, 1}} }

// Identity4 returns the two-qubit identity.
func Identity4() Matrix4 { return Matrix4{{0: 1}, {1: 1}, {2: 1}, {3: 1}} }

// Mul returns m·n: n acts first.
func (m Matrix2) Mul(n Matrix2) Matrix2 {
	return Matrix2{
		{m[0][0]*n[0][0] + m[0][1]*n[1][0], m[0][0]*n[0][1] + m[0][1]*n[1][1]},
		{m[1][0]*n[0][0] + m[1][1]*n[1][0], m[1][0]*n[0][1] + m[1][1]*n[1][1]},
	}
}

// Dagger returns the conjugate transpose.
func (m Matrix2) Dagger() Matrix2 {
	return Matrix2{
		{cmplx.Conj(m[0][0]), cmplx.Conj(m[1][0])},
		{cmplx.Conj(m[0][1]), cmplx.Conj(m[1][1])},
	}
}

// Mul returns m·n: n acts first.
func (m Matrix4) Mul(n Matrix4) Matrix4 {
	var product Matrix4
	for i := range 4 {
		for j := range 4 {
			product[i][j] = m[i][0]*n[0][j] + m[i][1]*n[1][j] + m[i][2]*n[2][j] + m[i][3]*n[3][j]
		}
	}
	return product
}

// Dagger returns the conjugate transpose.
func (m Matrix4) Dagger() Matrix4 {
	var dagger Matrix4
	for i := range 4 {
		for j := range 4 {
			dagger[i][j] = cmplx.Conj(m[j][i])
		}
	}
	return dagger
}

// Swapped returns the same operator with its two qubits named the other way round.
func (m Matrix4) Swapped() Matrix4 {
	m[1], m[2] = m[2], m[1]
	for i := range m {
		m[i][1], m[i][2] = m[i][2], m[i][1]
	}
	return m
}

// Tensor returns the operator that applies a to qubit A and b to qubit B.
func Tensor(a, b Matrix2) Matrix4 {
	var product Matrix4
	for i := range 4 {
		for j := range 4 {
			product[i][j] = a[i&1][j&1] * b[i>>1][j>>1]
		}
	}
	return product
}
