OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
ry(0.7) q;
cx q[0], q[1];
cx q[1], q[2];
cx q[2], q[3];
cx q[3], q[0];
ry(0.3) q;
