// cos(θ/2)|00⟩ + sin(θ/2)|11⟩: both electrons in the bonding orbital, or both in the antibonding one.
OPENQASM 3.0;
include "stdgates.inc";
input float[64] theta;
qubit[2] q;
ry(theta) q[0];
cx q[0], q[1];
